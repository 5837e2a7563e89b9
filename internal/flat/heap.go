package flat

import "slices"

// Heap is a binary heap whose least item comes first. Unlike container/heap it
// does not box its items. Every call on one heap must give the same order.
type Heap[T any] []T

// Init orders items that were appended directly.
func (h Heap[T]) Init(less func(a, b T) bool) {
	for i := len(h)/2 - 1; i >= 0; i-- {
		h.sink(i, less)
	}
}

// Push adds an item.
func (h *Heap[T]) Push(item T, less func(a, b T) bool) {
	*h = Push(*h, item)
	s, i := *h, len(*h)-1
	for ; i > 0 && less(item, s[(i-1)/2]); i = (i - 1) / 2 {
		s[i] = s[(i-1)/2]
	}
	s[i] = item
}

// Pop removes and returns the least item of a heap that is not empty.
func (h *Heap[T]) Pop(less func(a, b T) bool) T {
	s, last := *h, len(*h)-1
	least := s[0]
	s[0], *h = s[last], s[:last]
	if last > 0 {
		h.sink(0, less)
	}
	return least
}

// Fix restores the order after the least item has changed.
func (h Heap[T]) Fix(less func(a, b T) bool) { h.sink(0, less) }

func (h Heap[T]) sink(i int, less func(a, b T) bool) {
	item := h[i]
	for child := 2*i + 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && less(h[child+1], h[child]) {
			child++
		}
		if !less(h[child], item) {
			break
		}
		h[i] = h[child]
	}
	h[i] = item
}

// Top moves the n items with the highest scores to the front, keeping their order, and returns them.
func Top[T any](items []T, n int, score func(T) float64) []T {
	less := func(a, b float64) bool { return a < b }
	lowest := make(Heap[float64], n)
	for i := range lowest {
		lowest[i] = score(items[i])
	}
	lowest.Init(less)
	for _, item := range items[n:] {
		if s := score(item); s > lowest[0] {
			lowest[0] = s
			lowest.sink(0, less)
		}
	}
	ties := 0
	for _, s := range lowest {
		if s == lowest[0] {
			ties++
		}
	}
	return slices.DeleteFunc(items, func(item T) bool {
		s := score(item)
		if s == lowest[0] {
			ties--
		}
		return s < lowest[0] || s == lowest[0] && ties < 0
	})
}
