package backend

import "github.com/fairbed/fairbed/internal/model/device"

// Inspect makes the checks that only a real run needs, which a [device.Remote] leaves out of Check.
func (p *Plan) Inspect() error {
	if remote, ok := p.Driver().(device.Remote); ok {
		return p.fault("", remote.Inspect())
	}
	return nil
}

// DryRun returns what a run would have other machines do, which is nothing for most back ends.
func (p *Plan) DryRun() (all string, err error) {
	remote, ok := p.Driver().(device.Remote)
	if !ok {
		return "", nil
	}
	for _, link := range p.links {
		text, err := remote.DryRun(link)
		if err != nil {
			return "", p.fault(link.Name, err)
		}
		all += text
	}
	return all, nil
}
