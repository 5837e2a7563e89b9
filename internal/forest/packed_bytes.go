package forest

import "github.com/tgl-lang/tgl/internal/flat"

// This file writes a packed forest as its own arrays, each after its length, so that reading one copies nothing.

// Bytes is about the memory that it takes.
func (p *Packed) Bytes() int {
	size := 160 + 4*len(p.Labels) + 8*len(p.narrow) + 16*len(p.wide)
	for _, cycle := range p.cycles {
		size += 40 + 16*len(cycle.loops)
	}
	return size
}

func appendArray[T any](dst []byte, items ...T) []byte {
	return append(append(dst, flat.Bytes([]int32{int32(len(items))})...), flat.Bytes(items)...)
}

func cutArray[T any](data *[]byte) []T {
	length, _ := flat.FromBytes[int32]((*data)[:4])
	all, _ := flat.FromBytes[T]((*data)[4:])
	items := all[:length[0]]
	if *data = (*data)[4+len(flat.Bytes(items)):]; len(items) == 0 {
		return nil
	}
	return items
}

// Append writes a multiple of 4 bytes.
func (p *Packed) Append(dst []byte) []byte {
	branching := int32(0)
	if p.branching {
		branching = 1
	}
	dst = appendArray(appendArray(dst, p.nodes, branching), p.Labels...)
	dst = appendArray(appendArray(dst, p.narrow...), p.wide...)
	for _, cycle := range p.cycles {
		dst = appendArray(appendArray(dst, cycle.nodes, cycle.edges), cycle.loops...)
	}
	return dst
}

// View makes p the forest that Append wrote, for as long as the data lives. That must be aligned to 4 bytes.
func (p *Packed) View(data []byte) {
	head := cutArray[int32](&data)
	*p = Packed{nodes: head[0], branching: head[1] != 0, cycles: p.cycles[:0], first: p.first}
	p.Labels, p.narrow, p.wide = cutArray[int32](&data), cutArray[packedEdge[uint16]](&data), cutArray[packedEdge[uint32]](&data)
	for len(data) > 0 {
		ranges := cutArray[Range](&data)
		p.cycles = append(p.cycles, packedCycle{ranges[0], ranges[1], cutArray[loop](&data)})
	}
}
