package evaluation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Summary holds the results of a Series.
type Summary struct {
	Rounds int       `json:"rounds"`
	Models []Spreads `json:"models"`
	Tests  []Test    `json:"tests"`
}

// Spreads are one model's figures over the rounds.
type Spreads struct {
	Model            string `json:"model"`
	Accuracy         Spread `json:"accuracy"`
	MacroF1          Spread `json:"macro_f1"`
	MissedComplaints Spread `json:"missed_complaints"`
	ReviewsPerSecond Spread `json:"reviews_per_second"`
}

// A Spread is a figure in each round, with their mean and their sample standard deviation.
type Spread struct {
	Mean      float64   `json:"mean"`
	Deviation float64   `json:"standard_deviation"`
	Rounds    []float64 `json:"rounds"`
}

// A Test is a two-sided paired t-test of two models over the rounds.
type Test struct {
	First  string `json:"first"`
	Second string `json:"second"`
	// Figure is "accuracy" or "macro_f1".
	Figure string `json:"figure"`
	// Difference is the first's mean less the second's.
	Difference float64 `json:"difference"`
	// These are nil if the difference is the same in every round. Corrected is P times the number of tests, up to 1.
	T         *float64 `json:"t"`
	P         *float64 `json:"p"`
	Corrected *float64 `json:"p_bonferroni"`
}

// summarise takes two rounds or more of each model.
func summarise(results [][]Result) Summary {
	s := Summary{Rounds: len(results[0]), Tests: []Test{}}
	for _, rounds := range results {
		spread := func(figure func(Result) Estimate) (s Spread) {
			for _, r := range rounds {
				s.Rounds = append(s.Rounds, figure(r).Value)
			}
			s.Mean, s.Deviation = stat.MeanStdDev(s.Rounds, nil)
			return s
		}
		s.Models = append(s.Models, Spreads{
			Model:            rounds[0].Model,
			Accuracy:         spread(func(r Result) Estimate { return r.Accuracy }),
			MacroF1:          spread(func(r Result) Estimate { return r.MacroF1 }),
			MissedComplaints: spread(func(r Result) Estimate { return r.MissedComplaints }),
			ReviewsPerSecond: spread(func(r Result) Estimate { return r.ReviewsPerSecond }),
		})
	}
	tests := len(s.Models) * (len(s.Models) - 1) // two figures for each pair
	for i, a := range s.Models {
		for _, b := range s.Models[i+1:] {
			s.Tests = append(s.Tests,
				Test{First: a.Model, Second: b.Model, Figure: "accuracy"}.of(a.Accuracy, b.Accuracy, tests),
				Test{First: a.Model, Second: b.Model, Figure: "macro_f1"}.of(a.MacroF1, b.MacroF1, tests))
		}
	}
	return s
}

func (t Test) of(first, second Spread, tests int) Test {
	differences := slices.Clone(first.Rounds)
	floats.Sub(differences, second.Rounds)
	mean, deviation := stat.MeanStdDev(differences, nil)
	const rounding = 1e-12
	t.Difference = mean
	if deviation > rounding {
		n := float64(len(differences))
		statistic := mean / stat.StdErr(deviation, n)
		p := 2 * distuv.StudentsT{Sigma: 1, Nu: n - 1}.Survival(math.Abs(statistic))
		t.T = &statistic
		t.P = &p
		t.Corrected = new(min(p*float64(tests), 1))
	}
	return t
}
