package main

import (
	"fmt"
	"go/constant"
	"go/types"
	"regexp"
	"slices"
	"strings"
)

// hidden stands for any type of an internal package.
const hidden = "<internal>"

// mayUseInternal matches the only names that may have such a type: the names by which Fairbed's
// own packages reach a back end, an image or a paper.
var mayUseInternal = regexp.MustCompile(`\.Driver: method |^experiments/\w+\.Paper: func`)

// unpromisedConst is the one constant whose value is not promised.
const unpromisedConst = "results.Format"

// A description has a line for each thing that a program may rely on. No line changes
// unless a program could break, and every change that could break one changes a line.
type description struct {
	module string
	pkg    *types.Package
	lines  []string
}

func describe(module string, pkg *types.Package) ([]string, error) {
	d := &description{module: module, pkg: pkg}
	d.add(d.path(pkg), "package "+pkg.Name())
	for _, name := range pkg.Scope().Names() {
		if object := pkg.Scope().Lookup(name); object.Exported() {
			d.object(d.path(pkg)+"."+name, object)
		}
	}
	for _, line := range d.lines {
		if strings.Contains(line, hidden) && !mayUseInternal.MatchString(line) {
			return nil, fmt.Errorf("%s: it shows a type that no user can name; unexport it, or export the type", line)
		}
	}
	return d.lines, nil
}

func (d *description) add(name, what string) { d.lines = append(d.lines, name+": "+what) }

func (d *description) path(p *types.Package) string {
	return strings.TrimPrefix(p.Path(), d.module+"/")
}

func (d *description) object(name string, object types.Object) {
	switch o := object.(type) {
	case *types.Const:
		value := " = " + o.Val().ExactString()
		if name == unpromisedConst {
			value = ""
		} else if whole := constant.ToInt(o.Val()); whole.Kind() == constant.Int {
			value = " = " + whole.ExactString()
		}
		d.add(name, "const "+d.text(o.Type())+value)
	case *types.Var:
		d.add(name, "var "+d.text(o.Type()))
	case *types.Func:
		d.add(name, d.text(o.Type()))
	case *types.TypeName:
		if o.IsAlias() {
			d.add(name, "type = "+d.text(o.Type()))
		} else {
			d.named(name, o.Type().(*types.Named))
		}
	}
}

func (d *description) named(name string, t *types.Named) {
	ofValue, ofPointer := types.NewMethodSet(t), types.NewMethodSet(types.NewPointer(t))
	what := "type" + d.parameters(t.TypeParams()) + " "
	switch u := t.Underlying().(type) {
	case *types.Struct:
		d.add(name, what+"struct")
		d.fields(name, t, u, map[*types.Struct]bool{})
		if byPointer := ofValue.Len() == 0 && ofPointer.Len() > 0; types.Comparable(t) && !byPointer {
			d.add(name, "comparable")
		}
	case *types.Interface:
		d.add(name, what+d.methodList(u))
	default:
		d.add(name, what+d.text(u))
	}
	// A method of the value is also a method of the pointer, so it can't move to the pointer unseen.
	for m := range ofValue.Methods() {
		if m.Obj().Exported() {
			d.add(name+"."+m.Obj().Name(), "method "+d.signature(m.Type().(*types.Signature)))
		}
	}
	for m := range ofPointer.Methods() {
		if m.Obj().Exported() && ofValue.Lookup(nil, m.Obj().Name()) == nil {
			d.add(name+"."+m.Obj().Name(), "pointer method "+d.signature(m.Type().(*types.Signature)))
		}
	}
}

// fields adds the fields of s that can be selected from t, which either is s or embeds s.
func (d *description) fields(name string, t *types.Named, s *types.Struct, seen map[*types.Struct]bool) {
	seen[s] = true
	for f := range s.Fields() {
		if found, index, _ := types.LookupFieldOrMethod(t, true, nil, f.Name()); f.Exported() && found == f {
			what := "field "
			if len(index) > 1 {
				what = "promoted field " // a literal can't set it
			}
			d.add(name+"."+f.Name(), what+d.text(f.Type()))
		}
		inner := f.Type().Underlying()
		if p, ok := inner.(*types.Pointer); ok {
			inner = p.Elem().Underlying()
		}
		if embedded, ok := inner.(*types.Struct); ok && f.Embedded() && !seen[embedded] {
			d.fields(name, t, embedded, seen)
		}
	}
}

// methodList lists all the methods of an interface that users can implement, so that
// adding a method changes the line.
func (d *description) methodList(i *types.Interface) string {
	if !i.IsMethodSet() {
		return types.TypeString(i, d.path)
	}
	var methods []string
	for m := range i.Methods() {
		if !m.Exported() || strings.Contains(d.signature(m.Signature()), hidden) {
			return "interface, sealed"
		}
		methods = append(methods, m.Name())
	}
	slices.Sort(methods)
	return "interface { " + strings.Join(methods, ", ") + " }"
}

// text prints a type without aliases and without the names of parameters.
func (d *description) text(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Basic:
		return types.Typ[t.Kind()].Name()
	case *types.Pointer:
		return "*" + d.text(t.Elem())
	case *types.Slice:
		return "[]" + d.text(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), d.text(t.Elem()))
	case *types.Map:
		return "map[" + d.text(t.Key()) + "]" + d.text(t.Elem())
	case *types.Chan:
		return [...]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}[t.Dir()] + d.text(t.Elem())
	case *types.Signature:
		return "func" + d.signature(t)
	case *types.Named:
		return d.reference(t)
	default:
		if i, ok := t.(*types.Interface); ok && i.Empty() {
			return "any"
		}
		return types.TypeString(t, func(p *types.Package) string {
			if isInternal(p.Path()) {
				return hidden
			}
			return d.path(p)
		})
	}
}

func (d *description) reference(t *types.Named) string {
	name := t.Obj().Name()
	p := t.Obj().Pkg()
	switch {
	case p == nil: // error or comparable
	case isInternal(p.Path()) || !t.Obj().Exported():
		return hidden
	case p != d.pkg:
		name = d.path(p) + "." + name
	}
	var arguments []string
	for a := range t.TypeArgs().Types() {
		arguments = append(arguments, d.text(a))
	}
	return name + bracketed(arguments)
}

func (d *description) parameters(list *types.TypeParamList) string {
	var all []string
	for p := range list.TypeParams() {
		all = append(all, p.Obj().Name()+" "+d.text(p.Constraint()))
	}
	return bracketed(all)
}

func bracketed(items []string) string {
	if len(items) == 0 {
		return ""
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func (d *description) signature(s *types.Signature) string {
	in, out := d.tuple(s.Params()), d.tuple(s.Results())
	if s.Variadic() {
		in[len(in)-1] = "..." + strings.TrimPrefix(in[len(in)-1], "[]")
	}
	text := d.parameters(s.TypeParams()) + "(" + strings.Join(in, ", ") + ")"
	switch len(out) {
	case 0:
		return text
	case 1:
		return text + " " + out[0]
	}
	return text + " (" + strings.Join(out, ", ") + ")"
}

func (d *description) tuple(t *types.Tuple) (texts []string) {
	for v := range t.Variables() {
		texts = append(texts, d.text(v.Type()))
	}
	return texts
}
