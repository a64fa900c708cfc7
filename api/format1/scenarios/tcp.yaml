format: 1
tcp: {initcwnd: 4, timestamps: false, sack: true, net.ipv4.tcp_rmem: 4096 131072 6291456}
flows:
  - {cca: cubic, tcp: {rcvbuf: 64KB, sndbuf: 128KB, quickack: true, rto_min: 20ms}}
