// The least program that moves.
package main

import _ "github.com/fairbed/fairbed/internal/linux/userns/auto"

func main() {}
