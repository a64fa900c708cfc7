package ledger

const blockSize = 256

// entries is a queue of entries, which are numbered from zero. One dropped frame keeps seconds' worth of later
// entries waiting. They are in blocks, since copying them all to a larger slice would stall the switch.
type entries struct {
	blocks []*[blockSize]Entry
	spare  []*[blockSize]Entry
	// first is the number of the oldest entry, and next the number that the next entry gets.
	first, next int
}

func (q *entries) isEmpty() bool { return q.first == q.next }

func (q *entries) at(number int) *Entry {
	return &q.blocks[number/blockSize-q.first/blockSize][number%blockSize]
}

func (q *entries) oldest() *Entry { return q.at(q.first) }

func (q *entries) push(e Entry) {
	if q.next%blockSize == 0 {
		if len(q.spare) == 0 {
			q.spare = append(q.spare, new([blockSize]Entry))
		}
		last := len(q.spare) - 1
		q.blocks, q.spare = append(q.blocks, q.spare[last]), q.spare[:last]
	}
	*q.at(q.next) = e
	q.next++
}

func (q *entries) dropOldest() {
	q.first++
	if q.first%blockSize == 0 {
		q.blocks, q.spare = q.blocks[1:], append(q.spare, q.blocks[0])
	}
}
