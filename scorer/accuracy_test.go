package scorer

import (
	"strings"
	"testing"

	"sentistream/internal/testkit"
	"sentistream/models"
	"sentistream/models/dataset"
	"sentistream/schema"
)

func judgeWith(t *testing.T, o models.Options, reviews []*schema.Review) []Outcome {
	classifier := testkit.Must(models.Open(t.Context(), o))
	defer classifier.Close()
	return testkit.Must(Judge(t.Context(), classifier, Filter{}, reviews))
}

// A mention is right if its term, in any case, and its label are both a labelled one's. docs/aspects.md has the figure.
func TestAspectF1(t *testing.T) {
	rows := testkit.DataRows[struct {
		Text, Source string
		Aspects      []struct{ Term, Polarity string }
	}](t, "aspects/dev.jsonl.gz")
	var reviews []*schema.Review
	for _, row := range rows {
		reviews = append(reviews, &schema.Review{Text: row.Text})
	}
	type tally struct{ right, said, labelled float64 }
	tallies := map[string]tally{}
	for i, v := range judgeWith(t, models.Options{Model: "linear", Aspects: true}, reviews) {
		if strings.HasPrefix(rows[i].Source, "semeval2016") { // which names no terms
			continue
		}
		labelled := map[string]bool{}
		for _, a := range rows[i].Aspects {
			if a.Term != "" {
				labelled[strings.ToLower(a.Term)+":"+a.Polarity] = true
			}
		}
		for _, source := range []string{rows[i].Source, "all"} {
			n := tallies[source]
			n.labelled += float64(len(labelled))
			for said := range v.Aspects.All() {
				n.said++
				if labelled[strings.ToLower(said.Term)+":"+said.Label] {
					n.right++
				}
			}
			tallies[source] = n
		}
	}
	for source, n := range tallies {
		t.Logf("%s: F1 %.3f, precision %.3f, recall %.3f", source, 2*n.right/(n.said+n.labelled), n.right/n.said, n.right/n.labelled)
	}
	// Rounding moves a term or two from one processor to another.
	if n := tallies["all"]; 2*n.right/(n.said+n.labelled) < 0.598 {
		t.Errorf("F1 has fallen: %+v", n)
	}
}

// docs/languages.md has the figures.
func TestLanguageAccuracy(t *testing.T) {
	rows := testkit.DataRows[struct {
		Title, Text, Language, Sentiment string
		Rating                           float32
	}](t, "languages/dev.jsonl.gz")
	var reviews []*schema.Review
	for _, row := range rows {
		reviews = append(reviews, &schema.Review{Title: row.Title, Text: row.Text})
	}
	all, detected, right := map[string]float64{}, map[string]float64{}, map[string]float64{}
	for i, v := range judgeWith(t, models.Options{Model: "fast"}, reviews) {
		row := rows[i]
		label := dataset.Label(&schema.Review{Rating: row.Rating, ReferenceLabel: row.Sentiment})
		if label == schema.Neutral {
			continue
		}
		all[row.Language]++
		if v.Language == row.Language {
			detected[row.Language]++
		}
		if v.Label == label {
			right[row.Language]++
		}
	}
	mean := 0.0
	for code, n := range all {
		t.Logf("%s: of %.0f, %.2f%% detected and %.2f%% right", code, n, 100*detected[code]/n, 100*right[code]/n)
		if code != "it" {
			mean += right[code] / n / 6
		}
		if detected[code]/n < 0.98 {
			t.Errorf("%s is detected too rarely", code)
		}
	}
	t.Logf("mean accuracy %.2f%%", 100*mean)
	if mean < 0.89 {
		t.Error("the mean accuracy is under 89%")
	}
}
