package network

import (
	"encoding/json"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
)

func TestPageRankAgainstNetworkX(t *testing.T) {
	var reference struct {
		Edges                [][2]int32
		Directed, Undirected []float64
	}
	data, err := os.ReadFile("testdata/reference.json")
	if err != nil || json.Unmarshal(data, &reference) != nil {
		t.Fatal("cannot read the reference", err)
	}
	var edges []Edge
	for _, e := range reference.Edges {
		edges = append(edges, Edge{e[0], e[1]})
	}
	for directed, want := range map[bool][]float64{true: reference.Directed, false: reference.Undirected} {
		if got := New(len(want), edges, directed).PageRank(0.15); floats.Distance(got, want, 1) > 1e-8 {
			t.Errorf("directed: %v\n got %v\nwant %v", directed, got, want)
		}
	}
}

const groups, reviewers, products = 5, 60, 8

// planted gives each reviewer six of its group's products, and one in three a product of another group.
func planted(seed uint64) Graph {
	random := rand.New(rand.NewPCG(seed, 9))
	var edges []Edge
	for group := range groups {
		first := group * (reviewers + products)
		for reviewer := first + products; reviewer < first+products+reviewers; reviewer++ {
			for _, product := range random.Perm(products)[:6] {
				edges = append(edges, Edge{int32(reviewer), int32(first + product)})
			}
			if other := (group + 1 + random.IntN(groups-1)) % groups; reviewer%3 == 0 {
				edges = append(edges, Edge{int32(reviewer), int32(other*(reviewers+products) + random.IntN(products))})
			}
		}
	}
	return New(groups*(reviewers+products), edges, false)
}

func TestPlantedCommunitiesAreFound(t *testing.T) {
	exact := 0
	for seed := range uint64(40) {
		labels := planted(seed).Communities(seed)
		if !slices.Equal(labels, planted(seed).Communities(seed)) {
			t.Fatal("one seed gave two results")
		}
		// Five labels in five unbroken runs of the right length.
		found := slices.Max(labels) == groups-1
		for group := range slices.Chunk(labels, reviewers+products) {
			found = found && slices.Min(group) == slices.Max(group)
		}
		if found {
			exact++
		}
	}
	if t.Logf("%d of 40 were found exactly", exact); exact < 36 {
		t.Fail()
	}
}

func TestTheLayoutKeepsCommunitiesTogether(t *testing.T) {
	places := planted(1).Layout(1)
	var within, between float64
	for i, p := range places {
		if !(p.X >= 0 && p.X <= 1 && p.Y >= 0 && p.Y <= 1) {
			t.Fatalf("node %d is at %v", i, p)
		}
		const size = reviewers + products
		within += r2.Norm(r2.Sub(p, places[i/size*size]))
		between += r2.Norm(r2.Sub(p, places[(i+size)%len(places)]))
	}
	if 2*within > between {
		t.Errorf("the distances sum to %v within communities, and %v between them", within, between)
	}
}
