package network

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"
)

// Layout places the few hundred nodes of an undirected graph within the unit square, after Fruchterman and Reingold.
// A pull to the middle holds parts together that share no edge; in gonum's layouts they drift apart.
func (g Graph) Layout(seed uint64) []r2.Vec {
	const rounds, gravity = 400, 1.2
	random := rand.New(rand.NewPCG(seed, 1))
	side := math.Sqrt(float64(g.Len()))
	places := make([]r2.Vec, g.Len())
	for i := range places {
		places[i] = r2.Vec{X: side * random.NormFloat64(), Y: side * random.NormFloat64()}
	}
	for round := range rounds {
		longestStep := side * math.Pow(1-float64(round)/rounds, 3)
		for i, p := range places {
			force := r2.Vec{X: -gravity * p.X / 2, Y: -gravity * p.Y} // wider than high
			for _, q := range places {
				away := r2.Sub(p, q)
				force = r2.Add(force, r2.Scale(1/(r2.Norm2(away)+1e-9), away))
			}
			for _, j := range g.Neighbours(int32(i)) {
				towards := r2.Sub(places[j], p)
				force = r2.Add(force, r2.Scale(r2.Norm(towards), towards))
			}
			places[i] = r2.Add(p, r2.Scale(min(1, longestStep/r2.Norm(force)), force))
		}
	}
	low, high := places[0], places[0]
	for _, p := range places {
		low = r2.Vec{X: min(low.X, p.X), Y: min(low.Y, p.Y)}
		high = r2.Vec{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
	}
	for i, p := range places {
		places[i] = r2.Vec{X: (p.X - low.X) / max(high.X-low.X, 1e-9), Y: (p.Y - low.Y) / max(high.Y-low.Y, 1e-9)}
	}
	return places
}
