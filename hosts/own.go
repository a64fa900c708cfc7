package hosts

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/fairbed/fairbed/internal/linux/tcpcc"
)

// Copa's δ. The paper's default, and a range from 1,000 packets queued to a tenth of one.
const usualDelta, leastDelta, mostDelta = 0.5, 0.001, 10.0

// resolveOwn fills in and checks the options of the algorithms that have a transport
// of their own. It refuses those options for others, and TCP's for them.
func (f *Flow) resolveOwn() error {
	own := tcpcc.IsBuiltin(f.CCA) && f.Sender != Command // to which it is a label
	copa := own && f.CCA == "copa"
	if copa {
		f.Delta = cmp.Or(f.Delta, usualDelta)
	}
	switch {
	case !copa && (f.Delta != 0 || f.FixedDelta):
		return errors.New("delta and fixed_delta are for copa, with sender=builtin or sender=upstream")
	case copa && !(f.Delta >= leastDelta && f.Delta <= mostDelta):
		return fmt.Errorf("delta %v is outside %v to %v", f.Delta, leastDelta, mostDelta)
	case f.Program != "" && (!own || f.Sender != Upstream):
		return errors.New("program is for copa and vivace, with sender=upstream")
	case !own && f.Sender == Upstream:
		return fmt.Errorf("sender upstream runs copa or vivace, not %.40q; give the flow sender=builtin", f.CCA)
	case !own:
		return nil
	case f.Sender == Iperf3:
		return fmt.Errorf("iperf3 can't send %s, which isn't TCP; give the flow sender=builtin or sender=upstream", f.CCA)
	case f.Implementation != "" || f.Object != "":
		return fmt.Errorf("implementation and object choose a TCP congestion control, and %s isn't one; choose with sender=builtin or sender=upstream", f.CCA)
	case f.ECN:
		return fmt.Errorf("%s doesn't react to ECN marks; leave out ecn", f.CCA)
	case f.Rate != 0:
		return fmt.Errorf("%s sets its own rate; leave out rate", f.CCA)
	case f.Workload != "" && !strings.EqualFold(string(f.Workload), string(Bulk)) || f.Size != 0 || f.Every != 0:
		return fmt.Errorf("workload, size and every are for TCP; %s always has data, from its start to its stop", f.CCA)
	}
	return nil
}
