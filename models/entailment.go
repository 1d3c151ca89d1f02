package models

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"sentistream/models/internal/session"
	"sentistream/models/internal/tokenizer"
)

const (
	// topicHypothesis is the default of transformers' zero-shot pipeline, which such models are tuned and judged with.
	topicHypothesis     = "This example is %s."
	sentimentHypothesis = "This review is %s."
	// hypothesisTokens is the room that a review leaves for it.
	hypothesisTokens = 16
)

// An entailment says which logits of a model tell whether one text follows from another.
type entailment struct {
	found   bool
	yes, no int
}

func parseEntailment(config []byte) (e entailment, err error) {
	var file struct {
		Names map[int]string `json:"id2label"`
	}
	if err := json.Unmarshal(config, &file); err != nil {
		return e, fmt.Errorf("config.json: %w", err)
	}
	e.no = -1
	for i, name := range file.Names {
		switch name = strings.ToLower(name); {
		case i < 0:
		case strings.HasPrefix(name, "entail"):
			e.found, e.yes = true, i
		case strings.HasPrefix(name, "contradict"), strings.HasPrefix(name, "no"): // not_entailment
			e.no = i
		}
	}
	if e.found && e.no < 0 {
		return e, errors.New("id2label in config.json has entailment, but neither contradiction nor not_entailment; name the opposite class so")
	}
	return e, nil
}

// An asker asks a model which of some hypotheses follow from a text. That is one pass of the model for each.
type asker struct {
	*engine
	entailment
	join       func(first, second []uint32) []uint32
	hypotheses [][]uint32
}

func (p *prepared) asker(e *engine, template string, labels []string) *asker {
	a := &asker{engine: e, entailment: p.entailment, join: tokenizer.Joiner(p.tokenizer)}
	for _, label := range labels {
		a.hypotheses = append(a.hypotheses, e.tokenizer.Encode(fmt.Sprintf(template, label)))
	}
	return a
}

// ask returns, for each input, an answer for each hypothesis.
func (a *asker) ask(ctx context.Context, inputs []Input) ([][]answer, error) {
	n := len(a.hypotheses)
	answers, err := a.answerRows(ctx, len(inputs)*n, func(i int) session.Row {
		return session.Row{IDs: a.join(a.tokenizer.Encode(inputs[i/n].Text), a.hypotheses[i%n])}
	})
	if err == nil && len(answers) > 0 && len(answers[0].values) <= max(a.yes, a.no) {
		err = fmt.Errorf("it gives only %d logits; fix id2label in config.json", len(answers[0].values))
	}
	if err != nil {
		return nil, err
	}
	return slices.Collect(slices.Chunk(answers, n)), nil
}

// rate returns how likely each hypothesis is, on its own.
func (a *asker) rate(ctx context.Context, texts []string) ([][]float64, error) {
	asked, err := a.ask(ctx, plain(texts...))
	rated := make([][]float64, len(asked))
	for i, answers := range asked {
		for _, answer := range answers {
			rated[i] = append(rated[i], 1/(1+math.Exp(float64(answer.values[a.no]-answer.values[a.yes]))))
		}
	}
	return rated, err
}

// choose makes the hypotheses the classes of a classifier, each with its logit of entailment.
func (a *asker) choose(ctx context.Context, inputs []Input) ([]answer, error) {
	asked, err := a.ask(ctx, inputs)
	chosen := make([]answer, len(asked))
	for i, answers := range asked {
		for _, answer := range answers {
			chosen[i].values = append(chosen[i].values, answer.values[a.yes])
			chosen[i].tokens += answer.tokens
		}
	}
	return chosen, err
}
