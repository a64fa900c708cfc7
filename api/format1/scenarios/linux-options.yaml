format: 1
queue:
  - {name: red, min: 30KB, max: 30KB, nodrop: true, adaptive: true, weight: 1}
  - {name: pie, bytemode: true, dq_rate_estimator: true}
flows: [{cca: cubic}]
