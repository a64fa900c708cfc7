// Package cebinae reruns the evaluation of "Cebinae: Scalable In-network Fairness
// Augmentation" (SIGCOMM 2022). Run it with "fairbed paper cebinae".
//
// Parameters that the paper doesn't give come from its authors' published
// configurations.
package cebinae

import (
	"time"

	"github.com/fairbed/fairbed/internal/paper"
)

// Paper returns the paper's experiments.
func Paper() paper.Paper {
	return paper.Paper{
		Name:  "cebinae",
		Title: "Cebinae: Scalable In-network Fairness Augmentation (SIGCOMM 2022)",
		Tolerances: "Jain's index may be off by 0.05, and a goodput or a share by 5% of the link's rate. " +
			"Where the paper says only that something rises or falls, it must do so by 0.01 of Jain's index or 5% of a goodput. " +
			"\"Comparable\", and \"little\" or \"minimal\" loss, mean within 0.05 of Jain's index or 5% of a goodput. The paper's own bounds stand as they are.",
		Departures: []string{
			"The paper's figures are from ns-3.35, and ours from Linux's TCP. Its NewReno is Linux's Reno, with RACK and PRR, and its BBR is Linux's.",
			"In ns-3 the socket buffers were 2 MiB, which limits a fast flow, the least RTO was 1 s, and most runs acknowledged every segment. " +
				"Here the buffers limit no flow, the least RTO is 200 ms, and ACKs are delayed.",
			"ns-3.35's Cubic has no TCP-friendly region, and its Vegas gives up at most a quarter of its window at a loss, where Linux's gives up half.",
			"A full frame carries 1448 bytes in 1514 here, and 1440 there. The paper's flows ran for 99 s of the 100 that it averages over, " +
				"so its throughput is at most 99% of the link's rate.",
			"Cebinae's filter is that of the paper's text. The ns-3 model's differs a little (variant=artefact).",
			"The paper gives no dT or P, and for most figures no buffer, τ, δp or δf. They are those of the authors' configurations, as are vdT = 1 ns and L = 100 µs.",
			"\"FQ\" is FQ-CoDel with a queue for each flow, as in the paper.",
			"Goodputs are judged as percentages of the link's rate, so that a scaled run can be compared. " +
				"A quick run of a figure keeps the RTTs, the flows and the buffer's drain time, so its windows are smaller than the paper's, " +
				"which makes a FIFO fairer. Table 2's quick rows keep the paper's rate.",
		},
		Experiments: explained(fig1(), table2(), fig7(), fig8(), fig9(), fig10(), fig11(), fig12(), fig13()),
		Omitted: []paper.Omission{
			{What: "Table 3, the resources used on a Tofino", Why: "They are figures of Intel's compiler for the authors' program, not of a run."},
		},
	}
}

// The numbers of Paper.Tolerances.
const (
	jainTolerance = 0.05
	leastJainGain = 0.01
	rateTolerance = 5 // percent
)

const ms = time.Millisecond
