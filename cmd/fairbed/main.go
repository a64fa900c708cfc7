// Command fairbed runs congestion control through an emulated network, and
// reports who got what and whether the run can be trusted.
package main

import "github.com/fairbed/fairbed/command"

func main() { command.Main(command.Parts{}) }
