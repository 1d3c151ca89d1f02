// Package blend holds the cascade's rules: when a stage may answer, and how a stage's score is
// combined with those of the stages before it.
package blend

import (
	"encoding/json"
	"fmt"
	"math"
)

// A Blend is what the command in fit/ learns from held-out reviews.
type Blend struct {
	// LinearLevels holds the lowest score of levels 2 to 5, for reviews that the linear model answers.
	LinearLevels [4]float64 `json:"linear_levels"`
	// Reader and DistilBERT give the scores of reviews that those stages answer.
	Reader     Weights `json:"reader"`
	DistilBERT Weights `json:"distilbert"`
}

// Parse reads a Blend from JSON.
func Parse(data []byte) (b Blend, err error) {
	if err := json.Unmarshal(data, &b); err != nil {
		return b, fmt.Errorf("read the cascade's blend: %w", err)
	}
	return b, nil
}

// Scores are the models' own chances that one review is positive. A model that was not asked has the weight 0.
type Scores struct{ Linear, Reader, DistilBERT float32 }

// Weights are a logistic regression over the models' log-odds. It is fitted on the reviews that reach
// the stage, so its score is calibrated for them.
type Weights struct {
	Linear     float64 `json:"linear"`
	Reader     float64 `json:"reader"`
	DistilBERT float64 `json:"distilbert"`
	Bias       float64 `json:"bias"`
}

// Score returns the chance that the review is positive.
func (w Weights) Score(s Scores) float32 { return float32(1 / (1 + math.Exp(-w.logOdds(s)))) }

func (w Weights) logOdds(s Scores) float64 {
	return w.Linear*logOdds(s.Linear) + w.Reader*logOdds(s.Reader) + w.DistilBERT*logOdds(s.DistilBERT) + w.Bias
}

// logOdds is finite even for a score that float32 has rounded to 0 or 1.
func logOdds(score float32) float64 {
	const margin = 1e-7
	p := min(max(float64(score), margin), 1-margin)
	return math.Log(p / (1 - p))
}
