package models

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"sentistream/models/internal/checkpoint"
	"sentistream/models/internal/engine"
	"sentistream/models/internal/graph"
	"sentistream/models/internal/session"
	"sentistream/models/internal/tokenizer"
	"sentistream/schema"
)

const (
	compactVersion = 1
	// compactTextsPerWorker gives most reviews neighbours of their own length to share a call with.
	compactTextsPerWorker = 256
	starCount             = 5
)

// compactConfig is the config.json of a compact network.
// Beside it, model.onnx takes input_ids without a mask, padded as in training, and gives logits. vocab.txt is the
// WordPiece vocabulary, and calibration.json the scores' scale.
type compactConfig struct {
	Type      string `json:"model_type"`
	Version   int    `json:"version"`
	MaxTokens int    `json:"max_tokens"`
	PadID     int    `json:"pad_token_id"`
	PadTo     int    `json:"pad_to_multiple_of"`
	// Stars says that the logits of one to five stars follow those of the classes.
	Stars bool `json:"stars"`
	// Checksum is the CRC-32 of model.onnx. Damaged weights would load without complaint and give wrong answers.
	Checksum uint32 `json:"crc32"`
}

// A compactFolder holds a compact network's files, on disk or in the program.
type compactFolder struct {
	name  string
	path  string // empty for the built-in network
	files fs.FS
}

func builtinCompact() compactFolder {
	return compactFolder{name: compactName, files: builtinFolder(compactName)}
}

// findCompact reports whether a model is the built-in compact network, or a folder that holds one.
func findCompact(model string) (compactFolder, bool) {
	if name := builtinName(model); name != "" {
		return builtinCompact(), name == compactName
	}
	path, err := filepath.Abs(model)
	if err != nil {
		return compactFolder{}, false
	}
	var config compactConfig
	text, _ := os.ReadFile(filepath.Join(path, checkpoint.ConfigFile))
	_ = json.Unmarshal(text, &config) // whoever opens the folder says what is wrong with it
	return compactFolder{filepath.Base(path), path, os.DirFS(path)}, config.Type == compactName
}

func (f compactFolder) read(file string) ([]byte, error) { return fs.ReadFile(f.files, file) }

func (f compactFolder) readConfig() (config compactConfig, s scale, err error) {
	text, err := f.read(checkpoint.ConfigFile)
	if err != nil {
		return config, s, err
	}
	err = json.Unmarshal(text, &config)
	if config.Version > compactVersion {
		return config, s, fmt.Errorf("it has format %d, and this sentistream reads up to %d; upgrade sentistream",
			config.Version, compactVersion)
	}
	if err != nil || config.Version < 1 || config.MaxTokens < minTokens || config.PadTo < 1 || config.PadTo > maxTokens {
		return config, s, fmt.Errorf("its %s is damaged; copy or train the model again", checkpoint.ConfigFile)
	}
	if s.labels, err = parseLabels(text); err != nil {
		return config, s, err
	}
	s.Calibration, err = readCalibration(f.files, len(s.labels))
	return config, s, err
}

// pull fetches ONNX Runtime, which is all that a compact network needs beside its own files.
func (f compactFolder) pull(ctx context.Context) (Cached, error) {
	info, err := fs.Stat(f.files, checkpoint.ONNXFile)
	if err != nil {
		return Cached{}, withModelName(f.name, err)
	}
	return Cached{Name: f.name, Precisions: []string{graph.FP32}, Bytes: info.Size(), Path: f.path}, session.Load(ctx)
}

func (f compactFolder) open(ctx context.Context, o Options) (*compact, error) {
	device, err := o.device(ctx)
	if err != nil {
		return nil, err
	}
	config, s, err := f.readConfig()
	if err != nil {
		return nil, err
	}
	model := session.Model{
		Path: filepath.Join(f.path, checkpoint.ONNXFile), Inputs: []session.Input{{Name: "input_ids"}}, Output: "logits",
		PadID: config.PadID, PadTo: config.PadTo, Tuned: true,
	}
	if model.Data, err = f.read(checkpoint.ONNXFile); err != nil || crc32.ChecksumIEEE(model.Data) != config.Checksum {
		return nil, fmt.Errorf("its %s is missing or damaged; copy or train the model again", checkpoint.ONNXFile)
	}
	definition, err := tokenizer.Definition(f.read)
	if err != nil {
		return nil, err
	}
	t, err := tokenizer.NewBothEndsInGo(definition, config.MaxTokens)
	if err != nil {
		return nil, err
	}
	e, err := engine.Open(ctx, engine.Config{Tokenizer: t, Model: model, Device: device, Workers: o.Workers})
	if err != nil {
		return nil, err
	}
	n := newNetwork(e, f.name, graph.FP32, compactTextsPerWorker)
	c := &compact{transformer: &transformer{network: n, scale: s}, hasStars: config.Stars}
	c.logits = c.classLogits
	if _, err := c.smokeTest(ctx); err != nil {
		return nil, err
	}
	return c, nil
}

// compact is the Classifier for the small networks that models/finetune/compact trains. It scores as a
// transformer does, and takes its levels from a second output: the chances of one to five stars.
type compact struct {
	*transformer
	hasStars bool
}

// starLogits are a network's logits for one to five stars. They are nil if it was trained without stars.
type starLogits []float32

// level returns the likeliest number of stars that does not contradict a label, or fallback if there are no logits.
func (s starLogits) level(label string, fallback uint8) uint8 {
	if s == nil {
		return fallback
	}
	lowest := 1 + slices.Index([]string{schema.Negative, schema.Neutral, schema.Positive}, label)
	allowed := s[lowest-1 : lowest+2]
	return uint8(lowest + slices.Index(allowed, slices.Max(allowed)))
}

// split parts the network's output for one text.
func (c *compact) split(values []float32) (classes []float32, stars starLogits, err error) {
	if !c.hasStars {
		return values, nil, nil
	}
	if len(values) <= starCount {
		return nil, nil, errors.New(
			"it gives no logits for the stars that its config.json promises; copy or train the model again")
	}
	at := len(values) - starCount
	return values[:at], values[at:], checkFinite(values)
}

func (c *compact) classLogits(ctx context.Context, inputs []Input) ([]engine.Output, error) {
	answers, err := c.outputs(ctx, inputs)
	for i := 0; err == nil && i < len(answers); i++ {
		answers[i].Values, _, err = c.split(answers[i].Values)
	}
	return answers, err
}

func (c *compact) Classify(ctx context.Context, inputs []Input) ([]Verdict, error) {
	answers, err := c.outputs(ctx, inputs)
	if err != nil {
		return nil, err
	}
	verdicts := make([]Verdict, len(inputs))
	for i, a := range answers {
		classes, stars, err := c.split(a.Values)
		if err != nil {
			return nil, err
		}
		v, err := c.scale.verdict(classes)
		if err != nil {
			return nil, err
		}
		v.Level = stars.level(v.Label, v.Level)
		v.Model, v.Tokens = c.info.Name, a.Tokens
		verdicts[i] = v
	}
	return verdicts, nil
}
