package models

import (
	"context"

	"sentistream/models/internal/checkpoint"
	"sentistream/models/internal/engine"
	"sentistream/models/internal/session"
	"sentistream/models/internal/tokenizer"
)

const (
	minTokens, maxTokens = 16, checkpoint.MostTokens

	textsPerWorker = 32
	// A call to a GPU holds enough texts that sorting finds each one neighbours of its length.
	textsPerGPU = 2048
)

// A network is a model on ONNX Runtime, whatever its output means.
type network struct {
	*engine.Engine
	info Info
}

// openNetwork runs a prepared checkpoint on up to limit tokens of each text.
func openNetwork(ctx context.Context, p *checkpoint.Prepared, limit int, o Options) (network, error) {
	newTokenizer := tokenizer.New
	if o.MaxTokens > 0 {
		newTokenizer = tokenizer.NewBothEnds
		limit = min(limit, o.MaxTokens)
	}
	t, err := newTokenizer(p.Tokenizer, limit)
	if err != nil {
		return network{}, err
	}
	e, err := engine.Open(ctx, engine.Config{Tokenizer: t, Model: p.Model, Device: p.Device, Workers: o.Workers})
	if err != nil {
		return network{}, err
	}
	return newNetwork(e, p.Name, p.Precision, textsPerWorker), nil
}

// newNetwork describes an engine. On the CPU, a call needs perWorker texts to keep each worker busy.
func newNetwork(e *engine.Engine, name, precision string, perWorker int) network {
	info := Info{
		Name:      name,
		Precision: precision,
		Device:    e.Device.String(),
		Workers:   e.Workers,
		BatchSize: perWorker * e.Workers,
	}
	if e.Device.CUDA {
		info.BatchSize = textsPerGPU
	}
	return network{e, info}
}

func (n network) Info() Info { return n.info }

// outputs returns what the model makes of each input.
func (n network) outputs(ctx context.Context, inputs []Input) ([]engine.Output, error) {
	return n.Run(ctx, len(inputs), func(i int) session.Row {
		in := inputs[i]
		facts := [...]float32{count(in.HelpfulVotes), count(in.TotalVotes), bit(in.Vine), bit(in.Verified)}
		return session.Row{IDs: n.Tokenizer.Encode(in.Text), Facts: facts}
	})
}

func count(n *int32) float32 {
	if n == nil {
		return session.Unknown
	}
	return float32(*n)
}

func bit(b *bool) float32 {
	if b == nil {
		return session.Unknown
	} else if *b {
		return 1
	}
	return 0
}

func plain(texts ...string) []Input {
	inputs := make([]Input, len(texts))
	for i, text := range texts {
		inputs[i].Text = text
	}
	return inputs
}
