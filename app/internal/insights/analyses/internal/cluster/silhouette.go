package cluster

import (
	"math"
	"slices"
)

// Silhouette runs from -1 to 1, and is high where points are nearer to their own cluster than to the next.
// It compares every two points. One that is alone in its cluster counts as 0.
func Silhouette(points [][]float64, labels []int) float64 {
	sizes := make([]float64, slices.Max(labels)+1)
	for _, label := range labels {
		sizes[label]++
	}
	total := 0.0
	sums := make([]float64, len(sizes))
	for i, p := range points {
		clear(sums)
		for j, q := range points {
			sums[labels[j]] += math.Sqrt(squaredDistance(p, q))
		}
		own := labels[i]
		next := math.Inf(1)
		for label, size := range sizes {
			if label != own && size > 0 {
				next = min(next, sums[label]/size)
			}
		}
		within := sums[own] / (sizes[own] - 1)
		if s := (next - within) / max(next, within); !math.IsNaN(s) {
			total += s
		}
	}
	return total / float64(len(points))
}
