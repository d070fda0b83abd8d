#!/bin/sh
# Shows that `check` catches a slowed kernel, in a temporary copy of the sources. Needs an idle machine.
set -eu
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cd "$(dirname "$0")/.."
git ls-files -z --cached --others --exclude-standard | xargs -0 cp --parents -t "$copy"
cd "$copy"

kernel=src/Qmr.Fast/Kinds/Dense/RowPass.cs
slowed=pass-coarse-real-32
untouched=gram-exact-100
build() { dotnet build bench/Qmr.Benchmarks -c Release -o out --verbosity quiet; }
bench() { out/Qmr.Benchmarks "$1" $slowed $untouched; }
fail() { echo "error: $1" >&2; exit 1; }

build
bench baseline
bench check || fail "the check fails with nothing changed; is the machine idle?"

# Running the job twice gives the same answers, so only a timing can notice.
sed -i 's/^\( *\)\(_team\.For(\)/\1for (int twice = 0; twice < 2; twice++) \2/' $kernel
grep -q twice $kernel || fail "$kernel no longer has the call that this script repeats"
build
status=0
bench check > verdicts || status=$?
cat verdicts
[ $status = 1 ] && grep -q "^$slowed .*Slower" verdicts || fail "the check missed the slowed kernel"
! grep -q "^$untouched .*Slower" verdicts || fail "the check blamed a kernel that was not changed"
echo "The check caught the slowed kernel."
