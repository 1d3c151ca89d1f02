package models

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"sentistream/models/internal/tokenizer"
)

// hypothesis is the default of transformers' zero-shot pipeline, which such models are tuned and judged with.
const hypothesis = "This example is %s."

// An entailment says which logits of a model tell whether one text follows from another.
type entailment struct {
	found   bool
	yes, no int
}

func parseEntailment(config []byte) (e entailment, err error) {
	var file struct {
		Names map[uint8]string `json:"id2label"`
	}
	if err := json.Unmarshal(config, &file); err != nil {
		return e, fmt.Errorf("config.json: %w", err)
	}
	e.no = -1
	for i, name := range file.Names {
		switch name = strings.ToLower(name); {
		case strings.HasPrefix(name, "entail"):
			e.found, e.yes = true, int(i)
		case strings.HasPrefix(name, "contradict"), strings.HasPrefix(name, "no"): // not_entailment
			e.no = int(i)
		}
	}
	if e.found && e.no < 0 {
		return e, errors.New("id2label in config.json has entailment, but neither contradiction nor not_entailment; name the opposite class so")
	}
	return e, nil
}

// rater asks, for each label, whether it follows from the title. That is one pass of the model for each.
func (e entailment) rater(model *engine, definition []byte, labels []string) func(context.Context, []string) ([][]float64, error) {
	join, n := tokenizer.Joiner(definition), len(labels)
	return func(ctx context.Context, titles []string) ([][]float64, error) {
		answers, err := model.answerTokens(ctx, len(titles)*n, func(i int) []uint32 {
			return join(model.tokenizer.Encode(titles[i/n]), model.tokenizer.Encode(fmt.Sprintf(hypothesis, labels[i%n])))
		})
		if err != nil {
			return nil, err
		}
		rated := make([][]float64, len(titles))
		for i, a := range answers {
			if len(a.values) <= max(e.yes, e.no) {
				return nil, fmt.Errorf("it gives only %d logits; mend id2label in config.json", len(a.values))
			}
			rated[i/n] = append(rated[i/n], 1/(1+math.Exp(float64(a.values[e.no]-a.values[e.yes]))))
		}
		return rated, nil
	}
}
