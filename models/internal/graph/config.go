package graph

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
)

// A family says where one architecture keeps its weights. All are the same
// post-norm encoder, with a two-layer head over the first token.
type family struct {
	encoder                             string
	layer                               string // a format for the layer's number
	query, key, value, attended         string
	attentionNorm, up, down, outputNorm string
	pooler, poolerActivation, logits    string
	tokenTypes                          bool
	// Positions count the tokens that are not padding, starting after the padding id.
	positionsSkipPadding bool
}

func bertFamily(prefix, pooler, logits string, positionsSkipPadding bool) family {
	return family{
		encoder: prefix, layer: prefix + ".encoder.layer.%d.",
		query: "attention.self.query", key: "attention.self.key", value: "attention.self.value",
		attended: "attention.output.dense", attentionNorm: "attention.output.LayerNorm",
		up: "intermediate.dense", down: "output.dense", outputNorm: "output.LayerNorm",
		pooler: pooler, poolerActivation: "Tanh", logits: logits,
		tokenTypes: true, positionsSkipPadding: positionsSkipPadding,
	}
}

var families = map[string]family{
	"distilbert": {
		encoder: "distilbert", layer: "distilbert.transformer.layer.%d.",
		query: "attention.q_lin", key: "attention.k_lin", value: "attention.v_lin",
		attended: "attention.out_lin", attentionNorm: "sa_layer_norm",
		up: "ffn.lin1", down: "ffn.lin2", outputNorm: "output_layer_norm",
		pooler: "pre_classifier", poolerActivation: "Relu", logits: "classifier",
	},
	"bert":        bertFamily("bert", "bert.pooler.dense", "classifier", false),
	"roberta":     bertFamily("roberta", "classifier.dense", "classifier.out_proj", true),
	"xlm-roberta": bertFamily("roberta", "classifier.dense", "classifier.out_proj", true),
}

// A Config is what a checkpoint's config.json says about its shape.
type Config struct {
	// PadID is the token that fills a batch's shorter rows.
	PadID int
	// MaxTokens is the longest input that has position embeddings, or 0 if that is not known.
	MaxTokens int

	modelType, activation, positionType    string
	layers, heads, width, inner, positions int
	epsilon                                float32
}

// ParseConfig reads config.json, of any architecture.
func ParseConfig(data []byte) (Config, error) {
	var file struct {
		ModelType    string  `json:"model_type"`
		PadID        *int    `json:"pad_token_id"`
		Positions    int     `json:"max_position_embeddings"`
		PositionType string  `json:"position_embedding_type"`
		Epsilon      float32 `json:"layer_norm_eps"`
		Layers       int     `json:"num_hidden_layers"`
		Heads        int     `json:"num_attention_heads"`
		Width        int     `json:"hidden_size"`
		Inner        int     `json:"intermediate_size"`
		Activation   string  `json:"hidden_act"`

		DistilLayers     int    `json:"n_layers"`
		DistilHeads      int    `json:"n_heads"`
		DistilWidth      int    `json:"dim"`
		DistilInner      int    `json:"hidden_dim"`
		DistilActivation string `json:"activation"`
	}
	if err := json.Unmarshal(data, &file); err != nil {
		return Config{}, fmt.Errorf("config.json: %w", err)
	}
	c := Config{
		MaxTokens:    max(file.Positions, 0),
		modelType:    file.ModelType,
		activation:   cmp.Or(file.DistilActivation, file.Activation, "gelu"),
		positionType: cmp.Or(file.PositionType, "absolute"),
		layers:       cmp.Or(file.DistilLayers, file.Layers),
		heads:        cmp.Or(file.DistilHeads, file.Heads),
		width:        cmp.Or(file.DistilWidth, file.Width),
		inner:        cmp.Or(file.DistilInner, file.Inner),
		positions:    file.Positions,
		epsilon:      cmp.Or(file.Epsilon, 1e-12),
	}
	if file.PadID != nil {
		c.PadID = *file.PadID
	}
	if families[c.modelType].positionsSkipPadding {
		if file.PadID == nil {
			c.PadID = 1
		}
		c.MaxTokens = max(c.positions-c.PadID-1, 0)
	}
	return c, nil
}

// ReadsPairs reports whether a graph from Build can take two texts. It would give both of BERT's the same token type.
func (c Config) ReadsPairs() bool { return c.modelType != "bert" }

// Check reports why Build cannot make a graph of this checkpoint, if it cannot.
func (c Config) Check() error {
	const hint = "export it to ONNX with python -m models.finetune.export, and give that folder"
	if _, ok := families[c.modelType]; !ok {
		return fmt.Errorf("its model_type is %q, not distilbert, bert, roberta or xlm-roberta; %s", c.modelType, hint)
	}
	if c.activation != "gelu" {
		return fmt.Errorf("its activation is %q, not gelu; %s", c.activation, hint)
	}
	if c.positionType != "absolute" {
		return fmt.Errorf("its position embeddings are %q, not absolute; %s", c.positionType, hint)
	}
	if min(c.layers, c.heads, c.width, c.inner, c.MaxTokens) <= 0 || c.width%c.heads != 0 {
		return errors.New(
			"config.json lacks a sound number of layers, heads, positions or width; save the model again with save_pretrained")
	}
	return nil
}
