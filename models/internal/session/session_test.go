package session

import (
	"errors"
	"slices"
	"testing"

	ort "github.com/yalue/onnxruntime_go"
)

func TestDiagnose(t *testing.T) {
	kind := func(message string, want error) {
		t.Helper()
		err := diagnose(errors.New(message))
		for _, sentinel := range []error{ErrOutOfMemory, ErrRefused} {
			if errors.Is(err, sentinel) != errors.Is(want, sentinel) {
				t.Errorf("%q gave %v, want %v", message, err, want)
			}
		}
	}
	kind("indices element out of data bounds, idx=90 must be within the inclusive range [-90,89]", ErrRefused)
	kind("Failed to allocate memory for requested buffer of size 402653184", ErrOutOfMemory)
	kind("Available memory of 0 is smaller than requested bytes of 256", ErrOutOfMemory)
	kind("CUDA failure 2: out of memory ; GPU=0", ErrOutOfMemory)
	kind("CUBLAS failure 3: CUBLAS_STATUS_ALLOC_FAILED ; GPU=0", ErrOutOfMemory)
	kind("std::bad_alloc", ErrOutOfMemory)
	kind("CUDA failure 700: an illegal memory access was encountered ; GPU=0", nil)
	kind("CUDA error cudaErrorNoKernelImageForDevice:no kernel image is available", nil)
	kind("CUBLAS failure 13: CUBLAS_STATUS_EXECUTION_FAILED ; GPU=0", nil)
}

func TestTheSecondTextOfAPairIsMarked(t *testing.T) {
	if err := Load(t.Context()); err != nil {
		t.Fatal(err)
	}
	types, err := newInput[int64]("token_type_ids", []Row{{IDs: []uint32{1, 7, 2, 7, 2, 8, 2}}, {IDs: []uint32{1, 7, 2, 8, 2}}}, Model{Pairs: true})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = types.Destroy() }()
	if got := types.(*ort.Tensor[int64]).GetData(); !slices.Equal(got, []int64{0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 1, 1, 0, 0}) {
		t.Errorf("got %v", got)
	}
}
