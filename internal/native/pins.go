package native

const onnxPackageSum = "d7a3de2b1bba92614abc74af909cc0ba4f4dd5347735418794edeb58cfef2d22"

// ONNXRuntime is the inference engine, in its CPU build.
var ONNXRuntime = Library{
	name:    "onnxruntime",
	version: "1.31.1",
	env:     "SENTISTREAM_ONNXRUNTIME_LIB",
	builds: map[string]build{
		"linux/amd64":  {"onnxruntime-node", onnxPackageSum, "package/bin/napi-v6/linux/x64/libonnxruntime.so.1"},
		"linux/arm64":  {"onnxruntime-node", onnxPackageSum, "package/bin/napi-v6/linux/arm64/libonnxruntime.so.1"},
		"darwin/arm64": {"onnxruntime-node", onnxPackageSum, "package/bin/napi-v6/darwin/arm64/libonnxruntime.1.dylib"},
	},
}

// ChDB is the ClickHouse engine as a library.
var ChDB = Library{
	name:    "chdb",
	version: "26.7.3-stable.1",
	env:     "SENTISTREAM_CHDB_LIB",
	builds: map[string]build{
		"linux/amd64": {"@chdb/lib-linux-x64-gnu", "c0d32b129e988f2b9a9a31c9141aecf5e1e2453f9a079efc4d36ab8e3f92b2ad", "package/libchdb.so"},
	},
}
