package native

const (
	onnxPackageSum   = "d7a3de2b1bba92614abc74af909cc0ba4f4dd5347735418794edeb58cfef2d22"
	onnxPackageBytes = 115_391_311
)

// ONNXRuntime is the inference engine, in its CPU build.
var ONNXRuntime = Library{
	name:    "onnxruntime",
	version: "1.31.1",
	env:     "SENTISTREAM_ONNXRUNTIME_LIB",
	builds: map[string]build{
		"linux/amd64": {
			pkg:    "onnxruntime-node",
			sha256: onnxPackageSum,
			bytes:  onnxPackageBytes,
			member: "package/bin/napi-v6/linux/x64/libonnxruntime.so.1",
		},
		"linux/arm64": {
			pkg:    "onnxruntime-node",
			sha256: onnxPackageSum,
			bytes:  onnxPackageBytes,
			member: "package/bin/napi-v6/linux/arm64/libonnxruntime.so.1",
		},
		"darwin/arm64": {
			pkg:    "onnxruntime-node",
			sha256: onnxPackageSum,
			bytes:  onnxPackageBytes,
			member: "package/bin/napi-v6/darwin/arm64/libonnxruntime.1.dylib",
		},
	},
}

// ChDB is the ClickHouse engine as a library.
var ChDB = Library{
	name:    "chdb",
	version: "26.7.3-stable.1",
	env:     "SENTISTREAM_CHDB_LIB",
	builds: map[string]build{
		"linux/amd64": {
			pkg:    "@chdb/lib-linux-x64-gnu",
			sha256: "c0d32b129e988f2b9a9a31c9141aecf5e1e2453f9a079efc4d36ab8e3f92b2ad",
			bytes:  177_817_999,
			member: "package/libchdb.so",
		},
	},
}

// UPlot draws the dashboard's charts. Its style sheet, uPlot.min.css, lies beside it.
var UPlot = Library{
	name:    "uplot",
	version: "1.6.32",
	env:     "SENTISTREAM_UPLOT_LIB",
	builds: map[string]build{
		anyPlatform: {
			pkg: "uplot", sha256: "4b8a8191e425658e3ea8c8c1314b0fc679c861ee3a1af2b20c7b16ba50b5133d",
			member: "package/dist/uPlot.esm.js", beside: []string{"package/dist/uPlot.min.css", "package/LICENSE"},
		},
	},
}
