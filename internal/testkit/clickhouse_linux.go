package testkit

import (
	"fmt"
	"os"

	"github.com/ebitengine/purego"
	"golang.org/x/sys/unix"
)

func init() {
	if library := os.Getenv(serverLibraryVariable); library != "" {
		runClickHouseLocal(library)
		os.Exit(1)
	}
}

// runClickHouseLocal passes this process's arguments to `clickhouse local`, and returns only if that fails.
func runClickHouseLocal(library string) {
	// The listeners live while the prompt waits, and the prompt needs a terminal. Nothing ever types on this one.
	keyboard := Must(unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY, 0))
	Check(unix.IoctlSetPointerInt(keyboard, unix.TIOCSPTLCK, 0))
	number := Must(unix.IoctlGetUint32(keyboard, unix.TIOCGPTN))
	terminal := Must(unix.Open(fmt.Sprint("/dev/pts/", number), unix.O_RDWR|unix.O_NOCTTY, 0))
	Check(unix.Dup2(terminal, unix.Stdin))

	var (
		commandLine func(argc int32, argv **byte) uintptr
		resultError func(result uintptr) string
	)
	// With RTLD_DEEPBIND the server calls libc, as any does, and not the embedded engine's hooks in this program.
	const deepBind = 0x8
	handle := Must(purego.Dlopen(library, purego.RTLD_NOW|purego.RTLD_LOCAL|deepBind))
	purego.RegisterLibFunc(&commandLine, handle, "chdb_query_cmdline")
	purego.RegisterLibFunc(&resultError, handle, "chdb_result_error")
	argv := make([]*byte, len(os.Args)+1)
	for i, arg := range os.Args {
		argv[i] = Must(unix.BytePtrFromString(arg))
	}
	fmt.Println(resultError(commandLine(int32(len(os.Args)), &argv[0])))
}
