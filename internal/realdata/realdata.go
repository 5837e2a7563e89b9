// Package realdata finds the real grammars and corpora that some tests and
// benchmarks use. They are other people's work and are not in the repository.
package realdata

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Root returns the repository's top folder.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Folder returns $TGL_DATA, or else ../shared/data beside the repository.
func Folder() string {
	return cmp.Or(os.Getenv("TGL_DATA"), filepath.Join(Root(), "..", "shared", "data"))
}

// Path returns a file in that folder. Without the folder the test is skipped, or in CI fails.
func Path(t testing.TB, name string) string {
	t.Helper()
	folder := Folder()
	if _, err := os.Stat(folder); err != nil && os.Getenv("CI") != "" {
		t.Fatalf("CI needs the data folder: %v", err)
	} else if err != nil {
		t.Skipf("no data folder at %s; set TGL_DATA to run this", folder)
	}
	return filepath.Join(folder, name)
}
