// Command sweep runs a scenario file's sweep from Go, and prints how full the buffer got at each share.
//
//	go run ./sweep shares.yaml runs/shares
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"example.com/quotabed/quota"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/results"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("give a scenario file and a folder for the results")
	}
	sweep, err := experiments.LoadSweep(os.Args[1], quota.Config{})
	if err != nil {
		log.Fatal(err)
	}
	outcomes, err := sweep.Run(context.Background(), experiments.SweepOptions{Dir: os.Args[2]})
	if err != nil {
		log.Fatal(err)
	}
	for _, o := range outcomes {
		full, _ := o.Mean(func(r *results.Result) float64 { return float64(r.Links[0].QueueMax) / float64(r.Links[0].Buffer) })
		fmt.Printf("with %.0f%% for each flow, the buffer was at most %.0f%% full\n", 100*o.Point.Number("queue.share"), 100*full)
	}
}
