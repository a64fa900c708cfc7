package report

import (
	"cmp"
	"slices"
)

// layOut puts the boxes in columns by their distance from one end of the
// network, with each network that is apart below the last.
func layOut(boxes []*box) {
	placed := make([]bool, len(boxes))
	top := 0.0
	for first := range boxes {
		if placed[first] {
			continue
		}
		members := slices.Concat(layers(boxes, []int{first}, func(*box) bool { return true })...)
		arrangeColumns(boxes, members)
		byRow := func(a, b int) int { return cmp.Compare(boxes[a].Row, boxes[b].Row) }
		shift := top - boxes[slices.MinFunc(members, byRow)].Row
		for _, i := range members {
			placed[i] = true
			boxes[i].Row += shift
		}
		top = boxes[slices.MaxFunc(members, byRow)].Row + 1
	}
}

// layers returns the boxes at each distance from the starting boxes, going only through the boxes that pass.
func layers(boxes []*box, from []int, pass func(*box) bool) [][]int {
	var all [][]int
	seen := map[int]bool{}
	for _, i := range from {
		seen[i] = true
	}
	for len(from) > 0 {
		all = append(all, from)
		var next []int
		for _, i := range from {
			for _, n := range boxes[i].neighbours {
				if !seen[n] && pass(boxes[n]) {
					seen[n], next = true, append(next, n)
				}
			}
		}
		from = next
	}
	return all
}

// arrangeColumns lays out one connected network.
func arrangeColumns(boxes []*box, members []int) {
	isSwitch := func(b *box) bool { return b.Solid }
	root := members[0]
	if at := slices.IndexFunc(members, func(i int) bool { return boxes[i].Solid }); at >= 0 {
		// Of two switches that are far apart, the one declared first goes on the left.
		farthest := func(from int) int {
			all := layers(boxes, []int{from}, isSwitch)
			return slices.Min(all[len(all)-1])
		}
		end := farthest(members[at])
		root = min(end, farthest(end))
	}
	columns := layers(boxes, []int{root}, func(*box) bool { return true })
	// The root's own hosts go on its left; if it is the only switch, only its senders do.
	if len(columns) > 1 {
		alone := !slices.ContainsFunc(columns[1], func(i int) bool { return boxes[i].Solid })
		var left, right []int
		for _, i := range columns[1] {
			if b := boxes[i]; boxes[root].Solid && !b.Solid && len(b.neighbours) == 1 && (b.sends || !alone) {
				left = append(left, i)
			} else {
				right = append(right, i)
			}
		}
		columns[1] = right
		if len(left) > 0 {
			columns = slices.Insert(columns, 0, left)
		}
	}
	for c, column := range columns {
		// Along a chain, hosts stand above and below their switch, and keep the chain straight.
		if c > 0 && len(columns[c-1]) == 1 && slices.ContainsFunc(column, func(i int) bool { return boxes[i].Solid }) {
			column = slices.DeleteFunc(column, func(i int) bool {
				if b := boxes[i]; b.pendant {
					b.Column, b.Row, b.Aside = c-1, 1-2*present(b.sends), true
				}
				return boxes[i].pendant
			})
			columns[c] = column
		}
		for row, i := range column {
			boxes[i].Column, boxes[i].Row = c, float64(row)-float64(len(column)-1)/2
		}
	}
}
