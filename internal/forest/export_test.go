package forest

import "github.com/tgl-lang/tgl/internal/flat"

// Stream goes through the arrays that Expect does, in order and with no look-up: the labels with their weights and counts,
// the nodes' two sums, and the edges forward and backward. An edge is one word, whose fields are not even taken apart.
func (x *Expecter) Stream(p *Packed, counts []float64) {
	x.weights, x.inside, x.outside = flat.Sized(x.weights, len(p.Labels)), flat.Zeroed(x.inside, int(p.nodes)), flat.Zeroed(x.outside, int(p.nodes))
	weights := x.weights
	for i, label := range p.Labels {
		weights[i] = float64(label)
	}
	edges, _ := flat.FromBytes[uint64](flat.Bytes(p.narrow))
	if p.wide != nil {
		edges, _ = flat.FromBytes[uint64](flat.Bytes(p.wide))
	}
	var sum uint64
	for _, e := range edges {
		sum += e
	}
	for i := len(edges) - 1; i >= 0; i-- {
		sum ^= edges[i]
	}
	clear(counts)
	counts[0] = float64(sum)
}
