# Joins the two ports.
table = fairbed["p4"].pipe.Ingress.forward
table.add_with_send(ingress_port=fairbed["near_port"], port=fairbed["far_port"])
table.add_with_send(ingress_port=fairbed["far_port"], port=fairbed["near_port"])
