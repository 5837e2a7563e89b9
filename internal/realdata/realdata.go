// Package realdata finds the real grammars and corpora that some tests and
// benchmarks use. They are other people's work and are not in the repository.
package realdata

import (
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

// Path returns a file in the data folder: $TGL_DATA, or else ../shared/data
// beside the repository. Without the folder the test is skipped, or in CI fails.
func Path(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv("TGL_DATA")
	if folder == "" {
		folder = filepath.Join(Root(), "..", "shared", "data")
	}
	if _, err := os.Stat(folder); err != nil && os.Getenv("CI") != "" {
		t.Fatalf("CI needs the data folder: %v", err)
	} else if err != nil {
		t.Skipf("no data folder at %s; set TGL_DATA to run this", folder)
	}
	return filepath.Join(folder, name)
}
