package flat

// Productive finds the edges of a hypergraph that head a finite derivation:
// those all of whose tails are the head of such an edge. It takes linear time
// (the first half of RTGPrune in Graehl, Knight and May 2008). tails appends
// an edge's tail nodes to its argument.
func Productive(nodes, edges int, head func(edge int32) int32, tails func(edge int32, dst []int32) []int32) (liveNode, liveEdge []bool) {
	var tailNodes, tailEdges, ready []int32
	missing := make([]int32, edges)
	for e := range int32(edges) {
		tailNodes = tails(e, tailNodes)
		for len(tailEdges) < len(tailNodes) {
			tailEdges = Push(tailEdges, e)
			missing[e]++
		}
		if missing[e] == 0 {
			ready = Push(ready, e)
		}
	}
	var uses Groups
	uses.Fill(nodes, len(tailNodes), func(i int32) int32 { return tailNodes[i] })
	liveNode, liveEdge = make([]bool, nodes), make([]bool, edges)
	for len(ready) > 0 {
		e := ready[len(ready)-1]
		ready = ready[:len(ready)-1]
		liveEdge[e] = true
		node := head(e)
		if liveNode[node] {
			continue
		}
		liveNode[node] = true
		for _, use := range uses.Of(node) {
			user := tailEdges[use]
			if missing[user]--; missing[user] == 0 {
				ready = append(ready, user)
			}
		}
	}
	return liveNode, liveEdge
}
