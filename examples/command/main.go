// Command quotabed is the fairbed command with one more queue. It is a module of its own, as yours would be.
//
//	go build -o quotabed .
//	./quotabed list queues quota
//	./quotabed run --flow cubic --flow udp,rate=20Mbps --queue fifo --queue quota,share=0.5
//	./quotabed run shares.yaml
//	./quotabed paper arena --quick --queue quota
package main

import (
	"example.com/quotabed/quota"

	"github.com/fairbed/fairbed/command"
	"github.com/fairbed/fairbed/switches/queue"
)

func main() {
	command.Main(command.Parts{Queues: []queue.Config{quota.Config{}}})
}
