package session

import (
	"errors"
	"testing"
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
