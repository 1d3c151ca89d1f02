package session

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"

	ort "github.com/yalue/onnxruntime_go"

	"sentistream/internal/native"
)

// A Device is where a model runs. The zero Device is the CPU.
type Device struct {
	CUDA  bool
	Index int
}

func (d Device) String() string {
	if d.CUDA {
		return "cuda:" + strconv.Itoa(d.Index)
	}
	return "cpu"
}

// Check reports why the device cannot be used, if it cannot.
func (d Device) Check(ctx context.Context) error {
	options, err := newOptions(ctx, d, false)
	if err != nil {
		return err
	}
	return options.Destroy()
}

var missingLibrary = regexp.MustCompile(`(lib[\w.]+\.so[.\d]*): cannot open shared object`)

// WhyNoGPU puts the error of Check on a GPU into a few words.
func WhyNoGPU(err error) string {
	missing := missingLibrary.FindStringSubmatch(err.Error())
	switch {
	case strings.Contains(err.Error(), "not enabled in this build"),
		missing != nil && strings.HasPrefix(missing[1], "libonnxruntime"):
		return "this ONNX Runtime library has no CUDA support"
	case missing != nil:
		return missing[1] + " is not installed; a GPU needs CUDA 13 and cuDNN 9"
	}
	return err.Error()
}

const cudnnAttentionVariable = "ORT_ENABLE_CUDNN_FLASH_ATTENTION"

var loading sync.Mutex

// Load fetches ONNX Runtime if need be and loads it, for the life of the process.
func Load(ctx context.Context) error {
	loading.Lock()
	defer loading.Unlock()
	if ort.IsInitialized() {
		return nil
	}
	path, err := native.ONNXRuntime.Path(ctx)
	if err != nil {
		return err
	}
	ort.SetSharedLibraryPath(path)
	// Its DisableTelemetry comes too late: by then the runtime has stored a device id and reported the process to
	// Microsoft.
	if err := os.Setenv("ORT_DISABLE_TELEMETRY", "1"); err != nil {
		return err
	}
	// On an H100 and later, cuDNN's attention builds and keeps a graph for each shape on each thread. The other
	// attention kernels need no such step.
	if _, chosen := os.LookupEnv(cudnnAttentionVariable); !chosen {
		if err := os.Setenv(cudnnAttentionVariable, "0"); err != nil {
			return err
		}
	}
	// Every failure comes back as an error; the runtime's own log would print it a second time.
	if err := ort.InitializeEnvironment(ort.WithLogLevelFatal()); err != nil {
		return fmt.Errorf(
			"cannot load %s; set SENTISTREAM_ONNXRUNTIME_LIB to the library of ONNX Runtime 1.31 or later: %w", path, err)
	}
	return nil
}

func newOptions(ctx context.Context, device Device, unfused bool) (*ort.SessionOptions, error) {
	if err := Load(ctx); err != nil {
		return nil, err
	}
	options, err := ort.NewSessionOptions()
	if err != nil {
		return nil, fmt.Errorf("create ONNX Runtime's options: %w", err)
	}
	level := ort.GraphOptimizationLevel(ort.GraphOptimizationLevelEnableAll)
	if unfused {
		level = ort.GraphOptimizationLevelEnableBasic
	}
	err = errors.Join(
		options.SetGraphOptimizationLevel(level),
		// A core for each review beats several cores on one, and leaves no pool to spin.
		options.SetIntraOpNumThreads(1),
		options.SetInterOpNumThreads(1),
		// A memory pattern is planned and kept for each input shape, and reviews have hundreds.
		options.SetMemPattern(false),
	)
	if err == nil && device.CUDA {
		err = appendCUDA(options, device.Index)
	}
	if err != nil {
		return nil, errors.Join(err, options.Destroy())
	}
	return options, nil
}

func appendCUDA(options *ort.SessionOptions, index int) error {
	cuda, err := ort.NewCUDAProviderOptions()
	if err != nil {
		return err
	}
	defer func() { _ = cuda.Destroy() }()
	// Parsing device_id checks it against the devices present, so a missing GPU fails here.
	err = cuda.Update(map[string]string{
		"device_id": strconv.Itoa(index),
		// The default doubles the arena, and so asks for memory that no batch needs.
		"arena_extend_strategy": "kSameAsRequested",
		// Whoever asks for fp32 wants the reference's answers, not 10-bit mantissas.
		"use_tf32": "0",
	})
	if err != nil {
		return err
	}
	return options.AppendExecutionProviderCUDA(cuda)
}
