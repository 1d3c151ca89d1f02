// The dynamic linker looks for a function in the program before it looks in libc, so the engine calls these two.
// files_linux.go says why. Go makes its own system calls, and other libraries' files pass straight through.

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "_cgo_export.h"

static int is_disk_fault(int error) {
	return error == ENOSPC || error == EDQUOT || error == EFBIG || error == EIO || error == EROFS;
}

ssize_t write(int fd, const void *data, size_t size) {
	for (int waited = 0;; waited = 1) {
		ssize_t written = syscall(SYS_write, fd, data, size);
		int error = errno;
		int failed = written < 0 && is_disk_fault(error);
		if (failed && sentistreamAwaitDisk(fd, error)) {
			continue;
		}
		if (waited) {
			sentistreamWroteAgain();
		}
		errno = error;
		return written;
	}
}

int rename(const char *from, const char *to) {
	int error = sentistreamBeforeRename((char *)from, (char *)to);
	if (error == 0 && renameat(AT_FDCWD, from, AT_FDCWD, to) != 0) {
		return -1;
	}
	if (error == 0) {
		error = sentistreamAfterRename((char *)to);
	}
	errno = error;
	return error == 0 ? 0 : -1;
}
