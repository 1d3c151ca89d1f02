// Package testmodel writes a tiny DistilBERT checkpoint, for tests that need a real model
// but not a good one. Its weights are seeded noise: verdicts are repeatable and meaningless.
package testmodel

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Poison is a word on which the model fails on the CPU: its token lies past the embedding table.
const Poison = "xpoisonx"

const (
	layers    = 2
	width     = 16
	inner     = 32
	positions = 512
)

const words = `the a an and but or not no is it this that was i my of to for with in on very too so
good great love best works perfect happy easy nice fine bad poor hate worst broke broken awful slow
review product battery screen sound price quality money day week`

// Write puts config.json, vocab.txt and model.safetensors into dir, which it creates if need be.
func Write(dir string) error {
	vocab := append([]string{"[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", ".", ",", "!", "?"}, strings.Fields(words)...)
	// With digits, numbered reviews get different scores. Other unknown words are one token each.
	for digit := '0'; digit <= '9'; digit++ {
		vocab = append(vocab, string(digit), "##"+string(digit))
	}
	config, err := json.Marshal(map[string]any{
		"model_type": "distilbert", "activation": "gelu", "pad_token_id": 0,
		"n_layers": layers, "n_heads": 2, "dim": width, "hidden_dim": inner,
		"max_position_embeddings": positions, "vocab_size": len(vocab),
		"id2label": map[int]string{0: "NEGATIVE", 1: "POSITIVE"},
	})
	if err != nil {
		return err
	}
	weights, err := seededWeights(len(vocab))
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for name, data := range map[string][]byte{
		"config.json":       config,
		"vocab.txt":         []byte(strings.Join(append(vocab, Poison), "\n") + "\n"),
		"model.safetensors": weights,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o644); err != nil {
			return err
		}
	}
	return nil
}

func seededWeights(vocabSize int) ([]byte, error) {
	random := rand.New(rand.NewPCG(1, 2))
	header := map[string]any{}
	var data []byte
	tensor := func(name string, mean, spread float64, shape ...int) {
		start := len(data)
		count := 1
		for _, dim := range shape {
			count *= dim
		}
		for range count {
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(mean+spread*random.NormFloat64())))
		}
		header[name] = map[string]any{"dtype": "F32", "shape": shape, "data_offsets": []int{start, len(data)}}
	}
	linear := func(name string, outputs, inputs int) {
		tensor(name+".weight", 0, 1.5/math.Sqrt(float64(inputs)), outputs, inputs)
		tensor(name+".bias", 0, 0.05, outputs)
	}
	norm := func(name string) {
		tensor(name+".weight", 1, 0.05, width)
		tensor(name+".bias", 0, 0.05, width)
	}

	tensor("distilbert.embeddings.word_embeddings.weight", 0, 1, vocabSize, width)
	tensor("distilbert.embeddings.position_embeddings.weight", 0, 0.3, positions, width)
	norm("distilbert.embeddings.LayerNorm")
	for i := range layers {
		prefix := fmt.Sprintf("distilbert.transformer.layer.%d.", i)
		for _, name := range []string{"q_lin", "k_lin", "v_lin", "out_lin"} {
			linear(prefix+"attention."+name, width, width)
		}
		norm(prefix + "sa_layer_norm")
		linear(prefix+"ffn.lin1", inner, width)
		linear(prefix+"ffn.lin2", width, inner)
		norm(prefix + "output_layer_norm")
	}
	linear("pre_classifier", width, width)
	linear("classifier", 2, width)

	index, err := json.Marshal(header)
	return slices.Concat(binary.LittleEndian.AppendUint64(nil, uint64(len(index))), index, data), err
}
