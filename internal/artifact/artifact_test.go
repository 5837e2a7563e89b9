package artifact_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/artifact"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/runtime"
)

const stored = "testdata/version1.tglc"

func TestVersion1KeepsOpening(t *testing.T) {
	equalsItsSource(t, stored, "y x y A -5000.69314718056\ntiny: s ->")
	equalsItsSource(t, "testdata/version1_kinds.tglc", "(run often@0:0) (V (V court) souvent)\ntrue (P e e) 0.75\ne e e 0.25\n")
}

func equalsItsSource(t *testing.T, artifact, start string) {
	var results [2]bytes.Buffer
	for i, path := range []string{artifact, strings.TrimSuffix(artifact, "c")} {
		o := runtime.Options{Stdout: &results[i]}
		f, err := runtime.Open(path, "", o)
		if err == nil {
			err = f.Run(t.Context(), o)
		}
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range f.MachineNames() {
			m, err := f.Machine(t.Context(), name, o)
			if err != nil {
				t.Fatal(err)
			}
			for _, stage := range m.AllStages() {
				for r := range ir.RuleID(len(stage.Rules)) {
					results[i].Write(append(stage.AppendRule(nil, r), '\n'))
				}
			}
		}
	}
	if got := results[0].String(); got != results[1].String() || !strings.HasPrefix(got, start) {
		t.Errorf("the artifact gives\n%s\nand its source\n%s", got, &results[1])
	}
}

func verify(data []byte) string {
	f, err := artifact.Open("file", slices.Clone(data))
	if err == nil {
		err = f.Verify()
	}
	if err == nil {
		return "no error"
	}
	return err.Error()
}

func readStored(t *testing.T) []byte {
	data, err := os.ReadFile(stored)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestErrorsSayWhatIsWrong(t *testing.T) {
	data := readStored(t)
	for at := range data {
		if got := verify(data[:at]); !strings.Contains(got, "is cut short") {
			t.Fatalf("cut to %d bytes: %s", at, got)
		}
		data[at] ^= 0x10
		if got := verify(data); !strings.Contains(got, "is damaged") {
			t.Fatalf("with byte %d changed: %s", at, got)
		}
		data[at] ^= 0x10
	}
	if got := verify(append(data, 0)); !strings.Contains(got, "after its end") {
		t.Error(got)
	}
	data[8] = artifact.Version + 1
	binary.LittleEndian.PutUint32(data[28:], crc32.Checksum(data[:28], crc32.MakeTable(crc32.Castagnoli)))
	if got := verify(data); !strings.Contains(got, "from a newer tgl") {
		t.Error(got)
	}
}

func TestBlocksAreVerifiedOnFirstUse(t *testing.T) {
	data := readStored(t)
	data[len(data)-1] ^= 1 // in the last machine's weights
	f, err := artifact.Open("file", data)
	if err != nil {
		t.Fatal(err)
	}
	failures := 0
	for _, definition := range f.Definitions {
		if _, err := f.Machine(definition.Machine); err != nil {
			failures++
		}
	}
	if failures != 1 {
		t.Errorf("%d of the machines fail to load", failures)
	}
}
