package analyses

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"sentistream/internal/query"

	"gonum.org/v1/gonum/stat"
)

type feature struct {
	name      string
	logged    bool // where a few huge values would get segments of their own
	low, high string
}

// features are in the order of segment_sample.sql.
var features = []feature{
	{"rating", false, "few stars", "many stars"},
	{"helpful_votes", true, "few helpful votes", "many helpful votes"},
	{"level", false, "negative text", "positive text"},
	{"review_length", true, "short reviews", "long reviews"},
	{"price", true, "cheap products", "dear products"},
	{"product_title_length", false, "short product titles", "long product titles"},
	{"rating_count", true, "seldom rated products", "much rated products"},
}

// A Feature is one measure of a review, or of its product.
type Feature struct {
	Name  string  `json:"name"`
	Known float64 `json:"known_share" doc:"Of the sample. Where it is missing, it counts as the mean."`
	Used  bool    `json:"used"        doc:"False if no review has it, or all have the same."`
}

// standardise brings each feature of the points to a mean of 0 and a deviation of 1, and what is missing to 0.
func standardise(points [][]float64) (found []Feature, means, scales []float64) {
	isKnown := func(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
	means = make([]float64, len(features))
	scales = make([]float64, len(features))
	for i, f := range features {
		known := slices.DeleteFunc(query.Column(points, func(p []float64) float64 { return p[i] }),
			func(v float64) bool { return !isKnown(v) })
		varies := len(known) > 0 && slices.Min(known) < slices.Max(known)
		if varies {
			mean, deviation := stat.PopMeanStdDev(known, nil)
			means[i], scales[i] = mean, 1/deviation
		}
		found = append(found, Feature{f.name, float64(len(known)) / float64(len(points)), varies})
		for _, p := range points {
			if !isKnown(p[i]) {
				p[i] = means[i]
			}
			p[i] = (p[i] - means[i]) * scales[i]
		}
	}
	return found, means, scales
}

// inWords names the few features in which a centre is furthest from the mean.
func inWords(centre []float64) string {
	const notable, most = 0.3, 4
	var order []int
	for i, z := range centre {
		if math.Abs(z) >= notable {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(centre[b]), math.Abs(centre[a])) })
	words := strings.Join(query.Column(order[:min(len(order), most)], func(i int) string {
		if centre[i] < 0 {
			return features[i].low
		}
		return features[i].high
	}), ", ")
	return cmp.Or(words, "near the average in everything")
}
