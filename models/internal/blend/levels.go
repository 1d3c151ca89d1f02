package blend

import (
	"cmp"
	"slices"
)

// A Rated is a model's score for a review with one to five stars.
type Rated struct {
	Score  float32
	Stars  int
	Weight float64
}

// FitLevels returns the lowest scores of levels 2 to 5 that make a level equal the stars most often.
// Levels 1 and 2 stay below a score of 0.5, and 4 and 5 above it.
func FitLevels(reviews []Rated) [4]float64 {
	sorted := slices.SortedFunc(slices.Values(reviews), func(a, b Rated) int { return cmp.Compare(a.Score, b.Score) })
	middle, _ := slices.BinarySearchFunc(sorted, float32(0.5),
		func(r Rated, score float32) int { return cmp.Compare(r.Score, score) })
	negative, positive := sorted[:middle], sorted[middle:]
	// A cut only trades its two neighbouring levels, so each is fitted on its own.
	cuts := [4]float64{
		bestCut(negative, 1, 0.5),
		bestCut(negative, 2, 0.5),
		bestCut(positive, 3, 1),
		bestCut(positive, 4, 1),
	}
	cuts[0] = min(cuts[0], cuts[1])
	cuts[3] = max(cuts[2], cuts[3])
	return cuts
}

// bestCut returns the score that best parts the reviews with that many stars from those with one more.
// It returns top if all of them are best put below the cut.
func bestCut(sorted []Rated, stars int, top float64) float64 {
	cut := top
	gain, bestGain := 0.0, 0.0 // of moving the cut down from the top to the current review
	for _, r := range slices.Backward(sorted) {
		switch r.Stars {
		case stars + 1:
			gain += r.Weight
		case stars:
			gain -= r.Weight
		}
		if gain > bestGain {
			cut = float64(r.Score)
			bestGain = gain
		}
	}
	return cut
}
