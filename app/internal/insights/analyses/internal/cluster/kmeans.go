// Package cluster groups points with K-Means, and judges and projects the groups.
package cluster

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	starts, maxRounds = 5, 300
	// Lloyd's algorithm stops when the centres move less than this in all, squared. It suits standardised points.
	tolerance = 1e-4
)

// A Clustering gives each point the number of its nearest centre.
type Clustering struct {
	Centres [][]float64
	Labels  []int
	// Inertia is the sum of the squared distances from the points to their centres.
	Inertia float64
}

// KMeans returns the best of a few starts by k-means++, with the largest cluster first.
// It has fewer than k centres if the points have fewer distinct places.
func KMeans(points [][]float64, k int, seed uint64) Clustering {
	random := rand.New(rand.NewPCG(seed, uint64(k)))
	best := Clustering{Inertia: math.Inf(1)}
	for range starts {
		if c := lloyd(points, spread(points, k, random)); c.Inertia < best.Inertia {
			best = c
		}
	}
	sizes := make([]int, len(best.Centres))
	order := make([]int, len(best.Centres))
	for _, label := range best.Labels {
		sizes[label]++
	}
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return sizes[b] - sizes[a] })
	var centres [][]float64
	for _, i := range order {
		if sizes[i] > 0 {
			centres = append(centres, best.Centres[i])
		}
	}
	return assign(points, centres)
}

// spread is k-means++: it draws each centre from the points, by the squared distance to the nearest so far.
func spread(points [][]float64, k int, random *rand.Rand) [][]float64 {
	centres := [][]float64{points[random.IntN(len(points))]}
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(points))
	sums := make([]float64, len(points))
	for len(centres) < k {
		for i, p := range points {
			nearest[i] = min(nearest[i], squaredDistance(p, centres[len(centres)-1]))
		}
		total := floats.CumSum(sums, nearest)[len(points)-1]
		if total == 0 {
			break
		}
		i, _ := slices.BinarySearch(sums, (1-random.Float64())*total)
		centres = append(centres, points[i])
	}
	return centres
}

func lloyd(points, centres [][]float64) Clustering {
	c := assign(points, centres)
	for round, moved := 0, math.Inf(1); round < maxRounds && moved > tolerance; round++ {
		means := make([][]float64, len(centres))
		sizes := make([]float64, len(centres))
		for i := range means {
			means[i] = make([]float64, len(points[0]))
		}
		for i, label := range c.Labels {
			floats.Add(means[label], points[i])
			sizes[label]++
		}
		moved = 0
		for i, size := range sizes {
			if size == 0 {
				means[i] = c.Centres[i]
			} else {
				floats.Scale(1/size, means[i])
			}
			moved += squaredDistance(means[i], c.Centres[i])
		}
		c = assign(points, means)
	}
	return c
}

func assign(points, centres [][]float64) Clustering {
	c := Clustering{Centres: centres, Labels: make([]int, len(points))}
	for i, p := range points {
		nearest := math.Inf(1)
		for j, centre := range centres {
			if d := squaredDistance(p, centre); d < nearest {
				nearest, c.Labels[i] = d, j
			}
		}
		c.Inertia += nearest
	}
	return c
}

func squaredDistance(a, b []float64) (sum float64) {
	for i, v := range b[:len(a)] {
		sum += (a[i] - v) * (a[i] - v)
	}
	return sum
}
