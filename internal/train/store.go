package train

import (
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/spill"
)

// item is an example with its forest, whose labels are the machine's parameters. Any other label weighs 1.
type item struct {
	example, line int32
	times         float64
	forest        *forest.Packed // or nil, and then it is on the tape
	at, size      int64
}

// store holds the forests that every iteration and every restart shares: in memory while they fit, and the rest on disk.
type store struct {
	items  []item
	space  *spill.Space
	room   int
	tape   *spill.Tape
	buffer []byte
}

func newStore(space *spill.Space) store { return store{space: space, room: space.Share(5)} }

func (s *store) add(it item) (err error) {
	if s.room -= it.forest.Bytes(); s.room < 0 {
		if s.tape == nil {
			if s.tape, err = s.space.NewTape(); err != nil {
				return err
			}
		}
		s.buffer = it.forest.Append(s.buffer[:0])
		it.forest, it.size = nil, int64(len(s.buffer))
		it.at, err = s.tape.Add(s.buffer)
	}
	s.items = flat.Push(s.items, it)
	return err
}

// flush must follow the last add.
func (s *store) flush() error {
	if s.buffer = nil; s.tape == nil {
		return nil
	}
	return s.tape.Flush()
}

// loader is what one goroutine needs to read a store.
type loader struct {
	window spill.Window
	viewed forest.Packed
}

// load returns a forest that lives until the loader's next.
func (s *store) load(l *loader, it *item) (*forest.Packed, error) {
	if it.forest != nil {
		return it.forest, nil
	}
	data, err := s.tape.Read(&l.window, it.at, int(it.size))
	if err == nil {
		l.viewed.View(data)
	}
	return &l.viewed, err
}

func (it *item) failure(err error) error { return &ExampleError{int(it.example), int(it.line), err} }
