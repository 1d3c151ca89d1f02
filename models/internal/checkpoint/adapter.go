package checkpoint

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"

	"sentistream/models/internal/safetensors"
)

// AdapterConfigFile marks the folder of a LoRA adapter.
const AdapterConfigFile = "adapter_config.json"

const adapterWeightsFile = "adapter_model.safetensors"

// An adapter is a LoRA adapter as PEFT saves it. It is merged into its base's weights while the graph is
// built, and so costs nothing afterwards.
type adapter struct {
	Base   string  `json:"base_model_name_or_path"`
	Type   string  `json:"peft_type"`
	Rank   float64 `json:"r"`
	Alpha  float64 `json:"lora_alpha"`
	RSLoRA bool    `json:"use_rslora"`
	// Variants whose arithmetic differs.
	DoRA         bool           `json:"use_dora"`
	AlphaPattern map[string]any `json:"alpha_pattern"`
	RankPattern  map[string]any `json:"rank_pattern"`

	config, weights []byte
}

func readAdapter(folder fs.FS) (a *adapter, err error) {
	a = new(adapter)
	if a.config, err = fs.ReadFile(folder, AdapterConfigFile); err != nil {
		return nil, err
	}
	if err := json.Unmarshal(a.config, a); err != nil {
		return nil, fmt.Errorf("%s: %w", AdapterConfigFile, err)
	}
	if a.Type != "LORA" || a.Base == "" || a.Rank < 1 || a.DoRA || len(a.AlphaPattern)+len(a.RankPattern) > 0 {
		return nil, errors.New("only plain LoRA adapters that name their base can be loaded; " +
			"merge this one with PEFT's merge_and_unload, and save the whole model")
	}
	a.weights, err = fs.ReadFile(folder, adapterWeightsFile)
	return a, err
}

// mergeInto changes the base's tensors: a layer with matrices A and B gains their scaled product, and a
// layer saved whole, as the head is, replaces the base's.
func (a *adapter) mergeInto(base map[string]safetensors.Tensor) error {
	own, err := safetensors.Index(bytes.NewReader(a.weights), int64(len(a.weights)))
	if err != nil {
		return fmt.Errorf("%s: %w", adapterWeightsFile, err)
	}
	for key, t := range own {
		name := strings.TrimPrefix(key, "base_model.model.")
		if layer, ok := strings.CutSuffix(name, ".lora_A.weight"); ok {
			if base[layer+".weight"], err = a.merged(base[layer+".weight"], t,
				own[strings.Replace(key, "lora_A", "lora_B", 1)]); err != nil {
				return fmt.Errorf("%s: %w", layer, err)
			}
		} else if !strings.Contains(name, ".lora_") {
			base[name] = t
		} else if !strings.HasSuffix(name, ".lora_B.weight") {
			return fmt.Errorf("the adapter's %s is not of a linear layer; merge it with PEFT's merge_and_unload", name)
		}
	}
	return nil
}

func (a *adapter) merged(weight, down, up safetensors.Tensor) (safetensors.Tensor, error) {
	rank := int(a.Rank)
	if len(weight.Shape) != 2 || !slices.Equal(down.Shape, []int{rank, weight.Shape[1]}) ||
		!slices.Equal(up.Shape, []int{weight.Shape[0], rank}) {
		return weight, fmt.Errorf("the adapter does not fit its base, %s; check base_model_name_or_path in %s",
			a.Base, AdapterConfigFile)
	}
	downs, downErr := down.Floats(0, down.Len())
	ups, upErr := up.Floats(0, up.Len())
	factor := float32(a.Alpha / a.Rank)
	inputs := weight.Shape[1]
	if a.RSLoRA {
		factor = float32(a.Alpha / math.Sqrt(a.Rank))
	}
	return weight.Plus(func(i int) (sum float32) {
		for r := range rank {
			sum += ups[i/inputs*rank+r] * downs[r*inputs+i%inputs]
		}
		return factor * sum
	}), errors.Join(downErr, upErr)
}
