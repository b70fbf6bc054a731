;; The SIMD loops behind wasm_kernel.ts. After a change, run `deno task wasm`.
;;
;; Memory:
;;   0x00000  the window: up to 64 KiB of input, and slack that loads may reach
;;   0x10100  the pattern: a needle, or the lookup tables of a set
;;   0x20200  the results: one i32 for each position found
(module
  (memory (export "memory") 7 7)

  ;; Lists the leftmost matches of a needle of $size bytes that do not overlap,
  ;; from $at on, and returns their number. The entry after the last is the
  ;; position from which the caller has to search on.
  ;;
  ;; Only places where the needle's bytes at $first, $second and $third all
  ;; agree are compared in full. False alarms run up a debt that progress pays
  ;; off; once it does not, the search stops early, which keeps it linear.
  (func (export "find")
    (param $at i32) (param $length i32) (param $size i32)
    (param $first i32) (param $second i32) (param $third i32) (result i32)
    (local $a v128) (local $b v128) (local $c v128)
    (local $m0 v128) (local $m1 v128) (local $m2 v128) (local $m3 v128)
    (local $mask i64) (local $p i32) (local $q i32) (local $r i32)
    (local $last i32)  ;; the last position at which the needle fits
    (local $free i32)  ;; the end of the latest match
    (local $debt i32) (local $start i32) (local $same i32) (local $run i32)
    (local $out i32)
    (local.set $a (v128.load8_splat offset=0x10100 (local.get $first)))
    (local.set $b (v128.load8_splat offset=0x10100 (local.get $second)))
    (local.set $c (v128.load8_splat offset=0x10100 (local.get $third)))
    (local.set $last (i32.sub (local.get $length) (local.get $size)))
    (local.set $free (local.get $at))
    ;; Credit for a burst of false alarms at the very start.
    (local.set $debt (i32.sub (local.get $at) (i32.const 256)))
    (block $stop
      (block $end
        (loop $blocks
          (br_if $end (i32.gt_s (local.get $at) (local.get $last)))
          (local.set $p (i32.add (local.get $at) (local.get $first)))
          (local.set $q (i32.add (local.get $at) (local.get $second)))
          (local.set $r (i32.add (local.get $at) (local.get $third)))
          (local.set $m0 (v128.and
            (i8x16.eq (v128.load (local.get $p)) (local.get $a))
            (v128.and
              (i8x16.eq (v128.load (local.get $q)) (local.get $b))
              (i8x16.eq (v128.load (local.get $r)) (local.get $c)))))
          (local.set $m1 (v128.and
            (i8x16.eq (v128.load offset=16 (local.get $p)) (local.get $a))
            (v128.and
              (i8x16.eq (v128.load offset=16 (local.get $q)) (local.get $b))
              (i8x16.eq (v128.load offset=16 (local.get $r)) (local.get $c)))))
          (local.set $m2 (v128.and
            (i8x16.eq (v128.load offset=32 (local.get $p)) (local.get $a))
            (v128.and
              (i8x16.eq (v128.load offset=32 (local.get $q)) (local.get $b))
              (i8x16.eq (v128.load offset=32 (local.get $r)) (local.get $c)))))
          (local.set $m3 (v128.and
            (i8x16.eq (v128.load offset=48 (local.get $p)) (local.get $a))
            (v128.and
              (i8x16.eq (v128.load offset=48 (local.get $q)) (local.get $b))
              (i8x16.eq (v128.load offset=48 (local.get $r)) (local.get $c)))))
          (if (v128.any_true (v128.or
                (v128.or (local.get $m0) (local.get $m1))
                (v128.or (local.get $m2) (local.get $m3))))
            (then
              (local.set $mask (i64.or
                (i64.extend_i32_u (i32.or
                  (i8x16.bitmask (local.get $m0))
                  (i32.shl (i8x16.bitmask (local.get $m1)) (i32.const 16))))
                (i64.shl
                  (i64.extend_i32_u (i32.or
                    (i8x16.bitmask (local.get $m2))
                    (i32.shl (i8x16.bitmask (local.get $m3)) (i32.const 16))))
                  (i64.const 32))))
              (loop $candidates
                (local.set $start (i32.add
                  (local.get $at) (i32.wrap_i64 (i64.ctz (local.get $mask)))))
                (br_if $end (i32.gt_s (local.get $start) (local.get $last)))
                (block $next
                  (br_if $next (i32.lt_u (local.get $start) (local.get $free)))
                  (local.set $same (i32.const 0))
                  (loop $compare
                    (local.set $run (i32.ctz (i32.xor (i32.const -1)
                      (i8x16.bitmask (i8x16.eq
                        (v128.load (i32.add (local.get $start) (local.get $same)))
                        (v128.load offset=0x10100 (local.get $same)))))))
                    (local.set $same (i32.add (local.get $same) (local.get $run)))
                    (if (i32.ge_u (local.get $same) (local.get $size))
                      (then
                        (i32.store offset=0x20200 (local.get $out) (local.get $start))
                        (local.set $out (i32.add (local.get $out) (i32.const 4)))
                        (local.set $free (i32.add (local.get $start) (local.get $size)))
                        (br $next)))
                    (br_if $compare (i32.eq (local.get $run) (i32.const 16))))
                  ;; In steps of the automaton: two for the alarm, and one for
                  ;; every 16 bytes compared.
                  (local.set $debt (i32.add (local.get $debt)
                    (i32.add (i32.const 2) (i32.shr_u (local.get $same) (i32.const 4)))))
                  (br_if $stop (i32.gt_s (local.get $debt) (local.get $start))))
                (local.set $mask (i64.and
                  (local.get $mask) (i64.sub (local.get $mask) (i64.const 1))))
                (br_if $candidates (i64.ne (local.get $mask) (i64.const 0))))))
          (local.set $at (i32.add (local.get $at) (i32.const 64)))
          (br $blocks)))
      (local.set $start (i32.add (local.get $last) (i32.const 1))))
    (i32.store offset=0x20200 (local.get $out)
      (select (local.get $start) (local.get $free)
        (i32.gt_s (local.get $start) (local.get $free))))
    (i32.shr_u (local.get $out) (i32.const 2)))

  ;; Lists the positions below $end at which one of several needles may start,
  ;; and returns their number. The pattern is two tables for each of the first
  ;; three bytes, indexed by the byte's low and high half. An entry has one bit
  ;; for each group of needles, and a position passes if a bit survives all six.
  (func (export "sift") (param $end i32) (result i32)
    (local $at i32) (local $out i32) (local $mask i32) (local $start i32)
    (local $x v128) (local $y v128) (local $z v128) (local $half v128)
    (local.set $half (i8x16.splat (i32.const 15)))
    (block $done
      (loop $blocks
        (br_if $done (i32.ge_s (local.get $at) (local.get $end)))
        (local.set $x (v128.load (local.get $at)))
        (local.set $y (v128.load offset=1 (local.get $at)))
        (local.set $z (v128.load offset=2 (local.get $at)))
        (local.set $x (v128.and
          (i8x16.swizzle (v128.load (i32.const 0x10100))
            (v128.and (local.get $x) (local.get $half)))
          (i8x16.swizzle (v128.load (i32.const 0x10110))
            (v128.and (i16x8.shr_u (local.get $x) (i32.const 4)) (local.get $half)))))
        (local.set $y (v128.and
          (i8x16.swizzle (v128.load (i32.const 0x10120))
            (v128.and (local.get $y) (local.get $half)))
          (i8x16.swizzle (v128.load (i32.const 0x10130))
            (v128.and (i16x8.shr_u (local.get $y) (i32.const 4)) (local.get $half)))))
        (local.set $z (v128.and
          (i8x16.swizzle (v128.load (i32.const 0x10140))
            (v128.and (local.get $z) (local.get $half)))
          (i8x16.swizzle (v128.load (i32.const 0x10150))
            (v128.and (i16x8.shr_u (local.get $z) (i32.const 4)) (local.get $half)))))
        (local.set $x (v128.and (local.get $x) (v128.and (local.get $y) (local.get $z))))
        (if (v128.any_true (local.get $x))
          (then
            (local.set $mask (i8x16.bitmask
              (i8x16.ne (local.get $x) (v128.const i64x2 0 0))))
            (loop $candidates
              (local.set $start (i32.add (local.get $at) (i32.ctz (local.get $mask))))
              (br_if $done (i32.ge_s (local.get $start) (local.get $end)))
              (i32.store offset=0x20200 (local.get $out) (local.get $start))
              (local.set $out (i32.add (local.get $out) (i32.const 4)))
              (br_if $candidates (local.tee $mask
                (i32.and (local.get $mask) (i32.sub (local.get $mask) (i32.const 1))))))))
        (local.set $at (i32.add (local.get $at) (i32.const 16)))
        (br $blocks)))
    (i32.shr_u (local.get $out) (i32.const 2)))

  ;; Counts the bytes that are in a set. The pattern is 32 bytes: bit h of entry
  ;; l stands for the byte 16h + l, and entries 16 to 31 for those from 128 up.
  (func (export "countBytes") (param $length i32) (result i32)
    (local $at i32) (local $count i32) (local $mask i32) (local $x v128)
    (local $index v128)
    (loop $blocks
      (local.set $x (v128.load (local.get $at)))
      ;; With its top bit kept, an index is out of range for one of the tables.
      (local.set $index (v128.and (local.get $x) (i8x16.splat (i32.const 0x8f))))
      (local.set $mask (i8x16.bitmask (i8x16.ne (v128.const i64x2 0 0) (v128.and
        (v128.or
          (i8x16.swizzle (v128.load (i32.const 0x10100)) (local.get $index))
          (i8x16.swizzle (v128.load (i32.const 0x10110))
            (v128.xor (local.get $index) (i8x16.splat (i32.const 0x80)))))
        (i8x16.swizzle
          (v128.const i8x16 1 2 4 8 16 32 64 128 1 2 4 8 16 32 64 128)
          (i8x16.shr_u (local.get $x) (i32.const 4)))))))
      (local.set $count (i32.add (local.get $count) (i32.popcnt (local.get $mask))))
      (local.set $at (i32.add (local.get $at) (i32.const 16)))
      (br_if $blocks (i32.lt_u (local.get $at) (local.get $length))))
    ;; Less what the last block saw beyond the end.
    (i32.sub (local.get $count) (i32.popcnt (i32.shr_u (local.get $mask)
      (i32.sub (i32.add (local.get $length) (i32.const 16)) (local.get $at))))))

  ;; Lists the positions of the LFs and returns their number, or -1 if there is
  ;; a byte that is not ASCII or a CR that no LF follows.
  (func (export "findLineEnds") (param $length i32) (result i32)
    (local $at i32) (local $out i32) (local $next i32) (local $mask i64)
    (local $lf v128) (local $cr v128) (local $sawCr v128)
    (local $x0 v128) (local $x1 v128) (local $x2 v128) (local $x3 v128)
    (local.set $lf (i8x16.splat (i32.const 10)))
    (local.set $cr (i8x16.splat (i32.const 13)))
    (call $pad (local.get $length))
    (loop $blocks
      (local.set $x0 (v128.load (local.get $at)))
      (local.set $x1 (v128.load offset=16 (local.get $at)))
      (local.set $x2 (v128.load offset=32 (local.get $at)))
      (local.set $x3 (v128.load offset=48 (local.get $at)))
      (if (i8x16.bitmask (v128.or
            (v128.or (local.get $x0) (local.get $x1))
            (v128.or (local.get $x2) (local.get $x3))))
        (then (return (i32.const -1))))
      (local.set $sawCr (v128.or (local.get $sawCr) (v128.or
        (v128.or (i8x16.eq (local.get $x0) (local.get $cr)) (i8x16.eq (local.get $x1) (local.get $cr)))
        (v128.or (i8x16.eq (local.get $x2) (local.get $cr)) (i8x16.eq (local.get $x3) (local.get $cr))))))
      (local.set $mask (i64.or
        (i64.extend_i32_u (i32.or
          (i8x16.bitmask (i8x16.eq (local.get $x0) (local.get $lf)))
          (i32.shl (i8x16.bitmask (i8x16.eq (local.get $x1) (local.get $lf))) (i32.const 16))))
        (i64.shl
          (i64.extend_i32_u (i32.or
            (i8x16.bitmask (i8x16.eq (local.get $x2) (local.get $lf)))
            (i32.shl (i8x16.bitmask (i8x16.eq (local.get $x3) (local.get $lf))) (i32.const 16))))
          (i64.const 32))))
      (local.set $next (i32.add (local.get $out)
        (i32.shl (i32.wrap_i64 (i64.popcnt (local.get $mask))) (i32.const 2))))
      ;; One entry is written even for no LF: that costs less than a branch
      ;; which cannot be predicted.
      (loop $ends
        (i32.store offset=0x20200 (local.get $out)
          (i32.add (local.get $at) (i32.wrap_i64 (i64.ctz (local.get $mask)))))
        (local.set $out (i32.add (local.get $out) (i32.const 4)))
        (br_if $ends (i64.ne (i64.const 0) (local.tee $mask (i64.and
          (local.get $mask) (i64.sub (local.get $mask) (i64.const 1)))))))
      (local.set $out (local.get $next))
      (local.set $at (i32.add (local.get $at) (i32.const 64)))
      (br_if $blocks (i32.lt_u (local.get $at) (local.get $length))))
    (if (v128.any_true (local.get $sawCr))
      (then (if (call $countLoneCrs (local.get $length))
        (then (return (i32.const -1))))))
    (i32.shr_u (local.get $out) (i32.const 2)))

  ;; Returns 1 if there is a NUL, plus 2 if there is an ESC. The 64 bytes after
  ;; the input must be neither.
  (func (export "findControls") (param $length i32) (result i32)
    (local $at i32) (local $least v128) (local $esc v128) (local $sawEsc v128)
    (local $x0 v128) (local $x1 v128) (local $x2 v128) (local $x3 v128)
    (local.set $esc (i8x16.splat (i32.const 27)))
    (local.set $least (local.get $esc))
    (loop $blocks
      (local.set $x0 (v128.load (local.get $at)))
      (local.set $x1 (v128.load offset=16 (local.get $at)))
      (local.set $x2 (v128.load offset=32 (local.get $at)))
      (local.set $x3 (v128.load offset=48 (local.get $at)))
      (local.set $least (i8x16.min_u (local.get $least) (i8x16.min_u
        (i8x16.min_u (local.get $x0) (local.get $x1))
        (i8x16.min_u (local.get $x2) (local.get $x3)))))
      (local.set $sawEsc (v128.or (local.get $sawEsc) (v128.or
        (v128.or (i8x16.eq (local.get $x0) (local.get $esc)) (i8x16.eq (local.get $x1) (local.get $esc)))
        (v128.or (i8x16.eq (local.get $x2) (local.get $esc)) (i8x16.eq (local.get $x3) (local.get $esc))))))
      (local.set $at (i32.add (local.get $at) (i32.const 64)))
      (br_if $blocks (i32.lt_u (local.get $at) (local.get $length))))
    (i32.or (i32.eqz (i8x16.all_true (local.get $least)))
      (i32.shl (v128.any_true (local.get $sawEsc)) (i32.const 1))))

  ;; Counts the LFs and, if $loneCr is set, the CRs that no LF follows.
  (func (export "countLineEnds") (param $length i32) (param $loneCr i32) (result i32)
    (local $at i32) (local $pause i32) (local $count i32)
    (local $lf v128) (local $cr v128) (local $tally v128) (local $sawCr v128)
    (local $x0 v128) (local $x1 v128) (local $x2 v128) (local $x3 v128)
    (local.set $lf (i8x16.splat (i32.const 10)))
    (local.set $cr (i8x16.splat (i32.const 13)))
    (call $pad (local.get $length))
    (loop $stretches
      ;; A lane of the tally holds 255 at most, and gains up to 4 a round.
      (local.set $pause (i32.add (local.get $at) (i32.const 4032)))
      (local.set $pause (select (local.get $pause) (local.get $length)
        (i32.lt_u (local.get $pause) (local.get $length))))
      (local.set $tally (v128.const i64x2 0 0))
      (loop $blocks
        (local.set $x0 (v128.load (local.get $at)))
        (local.set $x1 (v128.load offset=16 (local.get $at)))
        (local.set $x2 (v128.load offset=32 (local.get $at)))
        (local.set $x3 (v128.load offset=48 (local.get $at)))
        (local.set $tally (i8x16.sub (local.get $tally) (i8x16.add
          (i8x16.add
            (i8x16.eq (local.get $x0) (local.get $lf))
            (i8x16.eq (local.get $x1) (local.get $lf)))
          (i8x16.add
            (i8x16.eq (local.get $x2) (local.get $lf))
            (i8x16.eq (local.get $x3) (local.get $lf))))))
        (local.set $sawCr (v128.or (local.get $sawCr) (v128.or
          (v128.or (i8x16.eq (local.get $x0) (local.get $cr)) (i8x16.eq (local.get $x1) (local.get $cr)))
          (v128.or (i8x16.eq (local.get $x2) (local.get $cr)) (i8x16.eq (local.get $x3) (local.get $cr))))))
        (local.set $at (i32.add (local.get $at) (i32.const 64)))
        (br_if $blocks (i32.lt_u (local.get $at) (local.get $pause))))
      (local.set $tally (i32x4.extadd_pairwise_i16x8_u
        (i16x8.extadd_pairwise_i8x16_u (local.get $tally))))
      (local.set $count (i32.add (local.get $count) (i32.add
        (i32.add
          (i32x4.extract_lane 0 (local.get $tally))
          (i32x4.extract_lane 1 (local.get $tally)))
        (i32.add
          (i32x4.extract_lane 2 (local.get $tally))
          (i32x4.extract_lane 3 (local.get $tally))))))
      (br_if $stretches (i32.lt_u (local.get $at) (local.get $length))))
    (if (i32.and (local.get $loneCr) (v128.any_true (local.get $sawCr)))
      (then (local.set $count
        (i32.add (local.get $count) (call $countLoneCrs (local.get $length))))))
    (local.get $count))

  ;; Clears the 64 bytes after the input, so that a last block sees nothing there.
  (func $pad (param $length i32)
    (v128.store (local.get $length) (v128.const i64x2 0 0))
    (v128.store offset=16 (local.get $length) (v128.const i64x2 0 0))
    (v128.store offset=32 (local.get $length) (v128.const i64x2 0 0))
    (v128.store offset=48 (local.get $length) (v128.const i64x2 0 0)))

  ;; Counts the CRs that no LF follows, in an input that has been padded.
  (func $countLoneCrs (param $length i32) (result i32)
    (local $at i32) (local $count i32) (local $lf v128) (local $cr v128)
    (local.set $lf (i8x16.splat (i32.const 10)))
    (local.set $cr (i8x16.splat (i32.const 13)))
    (loop $blocks
      (local.set $count (i32.add (local.get $count) (i32.popcnt (i32.or
        (i8x16.bitmask (v128.andnot
          (i8x16.eq (v128.load (local.get $at)) (local.get $cr))
          (i8x16.eq (v128.load offset=1 (local.get $at)) (local.get $lf))))
        (i32.shl
          (i8x16.bitmask (v128.andnot
            (i8x16.eq (v128.load offset=16 (local.get $at)) (local.get $cr))
            (i8x16.eq (v128.load offset=17 (local.get $at)) (local.get $lf))))
          (i32.const 16))))))
      (local.set $at (i32.add (local.get $at) (i32.const 32)))
      (br_if $blocks (i32.lt_u (local.get $at) (local.get $length))))
    (local.get $count)))
