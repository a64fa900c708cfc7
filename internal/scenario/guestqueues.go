package scenario

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/internal/scenario/catalog"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/topologies"
)

// ownQueues returns the edges whose queues are not built in.
func (c Checked) ownQueues() []topologies.Edge {
	builtIn := map[reflect.Type]bool{}
	for _, q := range catalog.Queues() {
		builtIn[reflect.TypeOf(q)] = true
	}
	return slices.DeleteFunc(c.Network.Edges(), func(e topologies.Edge) bool { return builtIn[reflect.TypeOf(e.Link.Queue)] })
}

// checkOwnQueues refuses a run whose queues would not be the same in the guest. Only the options with
// tags travel there, and are set on the value that the program gave to GuestMain.
func (c Checked) checkOwnQueues() error {
	own := c.ownQueues()
	if len(own) == 0 {
		return nil
	}
	offered := value(guestQueues.Load())
	for _, e := range own {
		if name := e.Link.Queue.Name(); !hasName(offered, name) {
			return fmt.Errorf("the virtual clock starts this program again in a guest, which must find the queue %s; "+
				"give its Config to experiments.GuestMain at the start of main or TestMain", name)
		}
	}
	codec := New(guestParts(offered)).codec
	for _, e := range c.Network.Edges() {
		var read []queue.Config
		written, err := options.Encode([]queue.Config{e.Link.Queue})
		if err == nil {
			err = codec.Decode("", written, &read)
		}
		if err == nil {
			read[0], err = read[0].Resolve(e.View)
		}
		if err != nil || !reflect.DeepEqual(read[0], e.Link.Queue) {
			return fmt.Errorf("link %s: the queue %s would not be the same in the virtual clock's guest; give an opt tag to each of its fields that "+
				"differs from the Config given to experiments.GuestMain, or run the whole program under \"fairbed virtual\"", e.Name(), e.Link.Queue.Name())
		}
	}
	return nil
}

// describeOwnQueues returns a text for each of the user's queues, which is the same in any process
// in which the queue has the same values.
func (c Checked) describeOwnQueues() (all []string) {
	for _, e := range c.ownQueues() {
		all = append(all, describeValue(reflect.ValueOf(e.Link.Queue), map[uintptr]bool{}))
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// describeValue is like the verb %v, but follows pointers and prints no address. It follows each pointer in
// onPath no further, so that a cycle ends.
func describeValue(v reflect.Value, onPath map[uintptr]bool) string {
	var parts []string
	switch v.Kind() {
	case reflect.Func, reflect.Chan, reflect.UnsafePointer:
		return fmt.Sprint(v.IsNil())
	case reflect.Pointer:
		if onPath[v.Pointer()] {
			return "cycle"
		}
		onPath[v.Pointer()] = true
		defer delete(onPath, v.Pointer())
		return describeValue(v.Elem(), onPath)
	case reflect.Interface:
		return describeValue(v.Elem(), onPath)
	case reflect.Struct:
		for _, field := range v.Fields() {
			parts = append(parts, describeValue(field, onPath))
		}
	case reflect.Slice, reflect.Array:
		for _, element := range v.Seq2() {
			parts = append(parts, describeValue(element, onPath))
		}
	case reflect.Map:
		for key, element := range v.Seq2() {
			parts = append(parts, describeValue(key, onPath)+":"+describeValue(element, onPath))
		}
		slices.Sort(parts)
	default:
		return fmt.Sprintf("%#v", v)
	}
	return fmt.Sprint(parts)
}
