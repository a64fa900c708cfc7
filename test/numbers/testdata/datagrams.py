"""datagrams.py PORT receives, and prints how many bytes it read. datagrams.py PORT ADDRESS sends 5000 bytes at 15 Mbit/s."""
import itertools
import signal
import socket
import sys
import time

SIZE, RATE = 5000, 15e6
port = int(sys.argv[1])
udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)

if len(sys.argv) > 2:
    start = time.monotonic()
    for n in itertools.count():
        time.sleep(max(0, start + n * SIZE * 8 / RATE - time.monotonic()))
        udp.sendto(bytes(SIZE), (sys.argv[2], port))

signal.signal(signal.SIGTERM, lambda *_: sys.exit())
udp.bind(("", port))
read = 0
try:
    while True:
        read += len(udp.recv(SIZE))
finally:
    print(read)
