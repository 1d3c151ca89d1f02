package models

import (
	"context"
	_ "embed"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"sentistream/internal/namedlists"
)

//go:embed builtin/topics.txt
var builtinTopics string

// nearestExamples is how many of a label's examples count for a title. One alone can be near by a single word.
const nearestExamples = 3

// describeLabels returns the labels that titles are compared with, and the texts that stand for each.
//
// A title is nearer to some example than to a bare name, so labels with examples would take titles from those without.
// Hence either all labels have examples, or none. The Others then compete too, if they have examples.
func describeLabels(labels []string, others string, own map[string][]string) (compared []string, examples [][]string) {
	known := defaultExamples(labels, others)
	for label, list := range own {
		known[label] = list
	}
	if slices.ContainsFunc(labels, func(label string) bool { return len(known[label]) == 0 }) {
		return labels, slices.Collect(slices.Chunk(labels, 1))
	}
	if len(known[others]) > 0 {
		labels = append(labels, others)
	}
	for _, label := range labels {
		examples = append(examples, known[label])
	}
	return labels, examples
}

// defaultExamples returns those of the default topics. It leaves out the Others' beside a user's own label, from which
// they would take titles.
func defaultExamples(labels []string, others string) map[string][]string {
	lists, _ := namedlists.Parse(builtinTopics) // a test reads it too
	known := map[string][]string{}
	for _, list := range lists {
		known[list.Name] = list.Items
	}
	if slices.ContainsFunc(labels, func(label string) bool { return known[label] == nil }) {
		delete(known, "Others")
	} else if others != "" {
		known[others] = known["Others"]
	}
	return known
}

// similarityRater scores a title for a label by its mean cosine with the label's nearest examples.
func similarityRater(
	ctx context.Context, e network, examples [][]string,
) (func(context.Context, []string) ([][]float64, error), error) {
	ofExamples, err := embeddings(ctx, e, slices.Concat(examples...))
	return func(ctx context.Context, titles []string) (rated [][]float64, err error) {
		ofTitles, err := embeddings(ctx, e, titles)
		for _, title := range ofTitles {
			var scores []float64
			rest := ofExamples
			for _, list := range examples {
				scores = append(scores, nearness(title, rest[:len(list)]))
				rest = rest[len(list):]
			}
			rated = append(rated, scores)
		}
		return rated, err
	}, err
}

func nearness(title []float64, examples [][]float64) float64 {
	cosines := make([]float64, len(examples))
	for i, example := range examples {
		cosines[i] = floats.Dot(title, example)
	}
	slices.Sort(cosines)
	return stat.Mean(cosines[max(len(cosines)-nearestExamples, 0):], nil)
}

// embeddings returns vectors of length 1.
func embeddings(ctx context.Context, e network, texts []string) ([][]float64, error) {
	answers, err := e.outputs(ctx, plain(texts...))
	if err != nil {
		return nil, err
	}
	vectors := make([][]float64, len(texts))
	for i, a := range answers {
		for _, v := range a.Values {
			vectors[i] = append(vectors[i], float64(v))
		}
		floats.Scale(1/floats.Norm(vectors[i], 2), vectors[i])
	}
	return vectors, nil
}
