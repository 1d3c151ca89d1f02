package cluster

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// PCA returns the principal components, each with its largest weight positive, and their shares of the variance.
// The points must not all be the same.
func PCA(points [][]float64) (components [][]float64, explained []float64, ok bool) {
	var pc stat.PC
	if !pc.PrincipalComponents(mat.NewDense(len(points), len(points[0]), slices.Concat(points...)), nil) {
		return nil, nil, false
	}
	var vectors mat.Dense
	pc.VectorsTo(&vectors)
	explained = pc.VarsTo(nil)
	floats.Scale(1/floats.Sum(explained), explained)
	for i := range explained {
		component := mat.Col(nil, i, &vectors)
		if -floats.Min(component) > floats.Max(component) {
			floats.Scale(-1, component)
		}
		components = append(components, component)
	}
	return components, explained, true
}
