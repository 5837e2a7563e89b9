// Package part splits a job into shards, and reads and writes their partial results. docs/scale.md gives the layout.
package part

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Shard is one of Count shares of a job, numbered from 1. The zero Shard is the whole job.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// MaxShards is far more than a cluster takes, and keeps a list of them small.
const MaxShards = 1_000_000

// IsWhole reports whether the job is not split.
func (s Shard) IsWhole() bool { return s.Count == 0 }

// Owns takes an item's number from 0. Shards take items in turn, so that none needs to know how many there are.
func (s Shard) Owns(item int) bool { return s.IsWhole() || item%s.Count == s.Index-1 }

func (s Shard) isSound() bool { return s.Index >= 1 && s.Index <= s.Count && s.Count <= MaxShards }

func (s Shard) String() string {
	if s.IsWhole() {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.Index, s.Count)
}

// Type makes a Shard the value of a flag.
func (s *Shard) Type() string { return "I/N" }

// Set reads I/N.
func (s *Shard) Set(text string) error {
	index, count, _ := strings.Cut(text, "/")
	s.Index, _ = strconv.Atoi(index) // a failure leaves a number that is not sound
	s.Count, _ = strconv.Atoi(count)
	if !s.isSound() {
		return errors.New("a shard is I/N with I from 1 to N, as in 3/8")
	}
	return nil
}

// Digest stands for something that a result depends on.
type Digest [sha256.Size]byte

// DigestOf digests a text.
func DigestOf[T string | []byte](text T) Digest { return sha256.Sum256([]byte(text)) }

// MarshalText writes it in hexadecimal.
func (d Digest) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, d[:]), nil }

// UnmarshalText reads that back.
func (d *Digest) UnmarshalText(text []byte) error {
	data, err := hex.AppendDecode(nil, text)
	copy(d[:], data)
	return err
}
