// Package afpacket is the switch's real edge. It reads and writes frames on all interfaces of one
// network namespace, in batches and through one packet socket, and keeps the machine's time.
package afpacket
