package train

import (
	"math"
	"sync"
	"unsafe"

	"github.com/tgl-lang/tgl/internal/weight"
)

// sums is what an E-step finds on some examples. It does not depend on their order, nor on how they were shared out.
type sums struct {
	likelihood
	counts []weight.Tally // by parameter
}

// likelihood is the log of a product, as what raises it and what lowers it.
type likelihood struct{ Up, Down weight.Tally }

func (l *likelihood) add(log float64) {
	if log > 0 {
		l.Up.Add(log)
	} else {
		l.Down.Add(log)
	}
}

func (l *likelihood) join(other likelihood) {
	l.Up.Join(other.Up)
	l.Down.Join(other.Down)
}

func (l *likelihood) log() float64 {
	if down := l.Down.Float(); !math.IsInf(down, 0) {
		return l.Up.Float() - down
	}
	return math.Inf(-1)
}

// ledger is sums that some threads add to in turn.
type ledger struct {
	sync.Mutex
	sums
	_ [64]byte // keeps ledgers out of each other's cache lines
}

// ledgerBytes is how much memory goes to giving threads ledgers of their own.
const ledgerBytes = 64 << 20

func newLedgers(parameters, threads int) []ledger {
	return make([]ledger, max(1, min(threads, ledgerBytes/max(1, parameters*int(unsafe.Sizeof(weight.Tally{}))))))
}

// enter adds an example whose counts are by local label, or nil.
func (l *ledger) enter(times float64, total weight.W, labels []int32, counts []float64) {
	log := times * total.Log()
	l.Lock()
	defer l.Unlock()
	l.add(log)
	all := l.counts
	for local, label := range labels[:len(counts)] {
		if uint(label) < uint(len(all)) {
			all[label].Add(times * counts[local])
		}
	}
}
