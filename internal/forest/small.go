package forest

// smallCycle is the most nodes of a cycle that is solved as a dense matrix of plain floats, as those of unary rules are.
const smallCycle = 24

// nearlyOne is the most that a turn round a node may weigh there. Beyond it the subtraction from 1 needs the general solver's care.
const nearlyOne = 0.999

// solveSmall is solve by Gauss-Jordan elimination, in which nothing else is subtracted. It reports whether it could be trusted, and only then changes the values.
func (x *Expecter) solveSmall(loops []loop, values []float64, transposed bool) bool {
	n, width := len(values), len(values)+1
	matrix := x.matrix[:n*width] // the values are its last column
	clear(matrix)
	for _, l := range loops {
		row, column := int(l.head), int(l.inner)
		if transposed {
			row, column = column, row
		}
		matrix[row*width+column] += x.weights[l.label] * x.inside[l.outer]
	}
	if !below(matrix, 1) { // a product of larger factors could make up for one that underflows
		return false
	}
	for i, value := range values {
		matrix[i*width+n] = value
	}
	for k := range n {
		turn, pivot := matrix[k*width+k], matrix[k*width+k+1:(k+1)*width]
		if !(turn <= nearlyOne) {
			return false
		}
		for j, turns := 0, 1/(1-turn); turn > 0 && j < len(pivot); j++ {
			pivot[j] *= turns
		}
		for i := range n {
			if factor := matrix[i*width+k]; factor != 0 && i != k {
				row := matrix[i*width+k+1:][:len(pivot)]
				for j, entry := range pivot {
					row[j] += factor * entry
				}
			}
		}
	}
	for i := range values {
		values[i] = matrix[i*width+n]
	}
	return true
}
