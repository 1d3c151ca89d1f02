package models

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"sentistream/models/internal/graph"
	"sentistream/models/internal/session"
)

// Options choose a model and how it runs. The zero value is the default.
type Options struct {
	// Model is "cascade", "fast", "linear", "compact", "distilbert", a Hugging Face name, a file from Train, a
	// folder that holds a compact network, a checkpoint, a LoRA adapter or a ready model.onnx, or two of these
	// with a + between them. Empty means "cascade", or "fast" if DistilBERT cannot be downloaded.
	Model string
	// Precision is "int8" (the default on the CPU), "fp16" (the default on CUDA) or "fp32".
	// The CPU does not take fp16, nor CUDA int8.
	Precision string
	// Device is "cpu", "cuda", "cuda:N" or "auto" (the default), which takes the first GPU if
	// one can be used at this precision.
	Device string
	// Workers is how many cores classify, or on CUDA tokenize. It defaults to GOMAXPROCS.
	Workers int
	// Confidence is how sure, from 0.5 to 1, the linear model of "cascade" and "fast" must be to answer. The bar
	// for the reader rises with it, so that at 1 the last stage answers everything.
	// At 0 it is DefaultConfidence on the CPU, and higher on a GPU.
	Confidence float64
	// MaxTokens is the most that a transformer reads of a text: half from its start, and half from its end.
	// At 0 that is CascadeTokens in the cascade, and any other transformer reads the first 512.
	MaxTokens int
	// DropTokens has a transformer on the CPU keep only the tokens that matter most in its last two layers.
	// That is faster, and a little less accurate.
	DropTokens bool
	// Aspects also finds the things that each English text speaks of, with a network on ONNX Runtime.
	Aspects bool
	// Complaints also finds what each English text says is wrong, with the same network.
	Complaints bool
	// LanguageModels names files of the kind Language from Train, with commas between them. Each takes the texts
	// in its language.
	LanguageModels string
	// OtherLanguages names a model, as Model does, for the texts that are not English and have no model of their language.
	OtherLanguages string
}

// Validate checks the options' spelling and their combination. It reads no file and does
// not look for the model or the device.
func (o Options) Validate() error {
	if !slices.Contains([]string{"", graph.INT8, graph.FP16, graph.FP32}, o.Precision) {
		return fmt.Errorf("unknown precision %q; use --precision int8, fp16 or fp32", o.Precision)
	}
	if o.Workers < 0 {
		return fmt.Errorf("cannot run %d workers; give --workers a positive number, or 0 for one a core", o.Workers)
	}
	if o.Confidence != 0 && !(o.Confidence >= 0.5 && o.Confidence <= 1) {
		return errors.New("--confidence takes a number from 0.5, the fastest, to 1, the most accurate")
	}
	if o.MaxTokens != 0 && (o.MaxTokens < minTokens || o.MaxTokens > maxTokens) {
		return fmt.Errorf("--max-tokens takes %d to %d", minTokens, maxTokens)
	}
	if o.autoDevice() {
		return nil
	}
	device, err := parseDevice(o.Device)
	switch {
	case err != nil:
		return err
	case device.CUDA && o.Precision == graph.INT8:
		return errors.New("int8 runs on the CPU only; use --precision fp16 or --device cpu")
	case !device.CUDA && o.Precision == graph.FP16:
		return errors.New("fp16 runs on CUDA only; use --precision int8 or fp32, or --device cuda")
	}
	return nil
}

// withWorkers fills in the default of Workers.
func (o Options) withWorkers() Options {
	o.Workers = cmp.Or(o.Workers, runtime.GOMAXPROCS(0))
	return o
}

// verdictsOf returns the options for another model that only gives verdicts.
func (o Options) verdictsOf(model string) Options {
	o.Model, o.Aspects, o.Complaints = model, false, false
	return o
}

func (o Options) autoDevice() bool { return o.Device == "" || o.Device == "auto" }

func parseDevice(name string) (session.Device, error) {
	if name == "cpu" || name == "cuda" {
		return session.Device{CUDA: name == "cuda"}, nil
	}
	if number, ok := strings.CutPrefix(name, "cuda:"); ok {
		if index, err := strconv.ParseUint(number, 10, 15); err == nil {
			return session.Device{CUDA: true, Index: int(index)}, nil
		}
	}
	return session.Device{}, fmt.Errorf("unknown device %q; use --device auto, cpu, cuda or cuda:N", name)
}

// device loads ONNX Runtime, and returns a usable device for valid options.
func (o Options) device(ctx context.Context) (session.Device, error) {
	if err := session.Load(ctx); err != nil {
		return session.Device{}, err
	}
	const hint = "set SENTISTREAM_ONNXRUNTIME_LIB to the library in the Python package onnxruntime-gpu and " +
		"check nvidia-smi"
	if !o.autoDevice() {
		device, err := parseDevice(o.Device)
		if err != nil || !device.CUDA {
			return device, err
		}
		if err := device.Check(ctx); err != nil {
			return device, fmt.Errorf("cannot use %s; %s, or use --device cpu: %w", device, hint, err)
		}
		return device, nil
	}

	if o.Precision == graph.INT8 {
		slog.Info("chose a device", "device", "cpu", "because", "int8 runs on the CPU only")
		return session.Device{}, nil
	}
	gpu := session.Device{CUDA: true}
	err := gpu.Check(ctx)
	switch {
	case err == nil:
		slog.Info("chose a device", "device", gpu.String())
		return gpu, nil
	case o.Precision == graph.FP16:
		return gpu, fmt.Errorf("fp16 needs a CUDA device; %s, or use --precision int8: %w", hint, err)
	}
	slog.Info("chose a device", "device", "cpu", "because", session.WhyNoGPU(err))
	slog.Debug("no CUDA device", "reason", err)
	return session.Device{}, nil
}

// variant returns the graph that these options ask for on a device.
func (o Options) variant(device session.Device) graph.Variant {
	if device.CUDA {
		return graph.Variant{Precision: cmp.Or(o.Precision, graph.FP16), Padded: true}
	}
	return graph.Variant{Precision: cmp.Or(o.Precision, graph.INT8), Narrow: graph.Saturates(), Thinned: o.DropTokens}
}
