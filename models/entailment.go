package models

import (
	"context"
	"fmt"
	"math"
	"slices"

	"sentistream/models/internal/checkpoint"
	"sentistream/models/internal/engine"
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

// An asker asks a model which of some hypotheses follow from a text. That is one pass of the model for each.
type asker struct {
	network
	checkpoint.Entailment
	join       func(first, second []uint32) []uint32
	hypotheses [][]uint32
}

func newAsker(p *checkpoint.Prepared, n network, template string, labels []string) *asker {
	a := &asker{network: n, Entailment: p.Entailment, join: tokenizer.Joiner(p.Tokenizer)}
	for _, label := range labels {
		a.hypotheses = append(a.hypotheses, n.Tokenizer.Encode(fmt.Sprintf(template, label)))
	}
	return a
}

// ask returns, for each input, an answer for each hypothesis.
func (a *asker) ask(ctx context.Context, inputs []Input) ([][]engine.Output, error) {
	n := len(a.hypotheses)
	answers, err := a.Run(ctx, len(inputs)*n, func(i int) session.Row {
		return session.Row{IDs: a.join(a.Tokenizer.Encode(inputs[i/n].Text), a.hypotheses[i%n])}
	})
	if err == nil && len(answers) > 0 && len(answers[0].Values) <= max(a.Yes, a.No) {
		err = fmt.Errorf("it gives only %d logits; fix id2label in config.json", len(answers[0].Values))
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
			rated[i] = append(rated[i], 1/(1+math.Exp(float64(answer.Values[a.No]-answer.Values[a.Yes]))))
		}
	}
	return rated, err
}

// choose makes the hypotheses the classes of a classifier, each with its logit of entailment.
func (a *asker) choose(ctx context.Context, inputs []Input) ([]engine.Output, error) {
	asked, err := a.ask(ctx, inputs)
	chosen := make([]engine.Output, len(asked))
	for i, answers := range asked {
		for _, answer := range answers {
			chosen[i].Values = append(chosen[i].Values, answer.Values[a.Yes])
			chosen[i].Tokens += answer.Tokens
		}
	}
	return chosen, err
}
