;; The `text` interface of quickjs.wit. Strings cross the component ABI as UTF-8, so the engine's own bindings do the
;; converting and these functions only check and copy.
(module
  (import "env" "memory" (memory 0))
  (import "env" "cabi_realloc" (func $realloc (param i32 i32 i32 i32) (result i32)))

  ;; Stores the address and length of a new copy at $result.
  (func $copy (export "mik:quickjs/text#encode") (param $start i32) (param $length i32) (param $result i32)
    (local $copy i32)
    (local.set $copy (call $realloc (i32.const 0) (i32.const 0) (i32.const 1) (local.get $length)))
    (memory.copy (local.get $copy) (local.get $start) (local.get $length))
    (i32.store (local.get $result) (local.get $copy))
    (i32.store offset=4 (local.get $result) (local.get $length)))

  (func $is_utf8 (param $at i32) (param $end i32) (result i32)
    (local $lead i32) (local $more i32) (local $code i32) (local $least i32) (local $byte i32)
    (loop $character
      (if (i32.eq (local.get $at) (local.get $end)) (then (return (i32.const 1))))
      ;; Eight ASCII bytes at a time.
      (if (i32.ge_u (i32.sub (local.get $end) (local.get $at)) (i32.const 8))
        (then
          (if (i64.eqz (i64.and (i64.load (local.get $at)) (i64.const 0x8080808080808080)))
            (then
              (local.set $at (i32.add (local.get $at) (i32.const 8)))
              (br $character)))))
      (local.set $lead (i32.load8_u (local.get $at)))
      (local.set $at (i32.add (local.get $at) (i32.const 1)))
      (br_if $character (i32.lt_u (local.get $lead) (i32.const 0x80)))
      ;; The lead byte has one high bit for itself and one for each byte that follows.
      (local.set $more (i32.sub (i32.clz (i32.xor (local.get $lead) (i32.const 0xff))) (i32.const 25)))
      (if (i32.or
            (i32.gt_u (i32.sub (local.get $more) (i32.const 1)) (i32.const 2))
            (i32.gt_u (local.get $more) (i32.sub (local.get $end) (local.get $at))))
        (then (return (i32.const 0))))
      (local.set $code (i32.and (local.get $lead) (i32.shr_u (i32.const 0x3f) (local.get $more))))
      (local.set $least
        (select (i32.const 0x80)
          (select (i32.const 0x800) (i32.const 0x10000) (i32.eq (local.get $more) (i32.const 2)))
          (i32.eq (local.get $more) (i32.const 1))))
      (loop $continuation
        (local.set $byte (i32.xor (i32.load8_u (local.get $at)) (i32.const 0x80)))
        (if (i32.gt_u (local.get $byte) (i32.const 0x3f)) (then (return (i32.const 0))))
        (local.set $code (i32.or (i32.shl (local.get $code) (i32.const 6)) (local.get $byte)))
        (local.set $at (i32.add (local.get $at) (i32.const 1)))
        (br_if $continuation (local.tee $more (i32.sub (local.get $more) (i32.const 1)))))
      ;; Neither overlong, nor beyond Unicode, nor a surrogate.
      (br_if $character
        (i32.and
          (i32.and (i32.ge_u (local.get $code) (local.get $least)) (i32.le_u (local.get $code) (i32.const 0x10ffff)))
          (i32.ne (i32.shr_u (local.get $code) (i32.const 11)) (i32.const 0x1b)))))
    (i32.const 0))

  (func (export "mik:quickjs/text#decode") (param $start i32) (param $length i32) (param $result i32)
    (local $is_valid i32)
    (local.set $is_valid (call $is_utf8 (local.get $start) (i32.add (local.get $start) (local.get $length))))
    (i32.store8 (local.get $result) (local.get $is_valid))
    (if (local.get $is_valid)
      (then (call $copy (local.get $start) (local.get $length) (i32.add (local.get $result) (i32.const 4))))))

  (func (export "mik:quickjs/text#profile-json") (param $at i32) (param $length i32) (param $depth_left i32) (result i32)
    (local $end i32) (local $byte i32) (local $folded i32) (local $digits_left i32)
    (local.set $end (i32.add (local.get $at) (local.get $length)))
    (local.set $digits_left (i32.const 16))
    (block $suspect
      (loop $token
        (if (i32.ge_u (local.get $at) (local.get $end)) (then (return (i32.const 0))))
        (local.set $byte (i32.load8_u (local.get $at)))
        (local.set $at (i32.add (local.get $at) (i32.const 1)))
        (if (i32.lt_u (i32.sub (local.get $byte) (i32.const 0x30)) (i32.const 10))
          (then
            (br_if $token (local.tee $digits_left (i32.sub (local.get $digits_left) (i32.const 1))))
            (br $suspect)))
        (br_if $token (i32.eq (local.get $byte) (i32.const 0x2b)))
        ;; Sets the bit that tells [ from {, ] from } and E from e.
        (local.set $folded (i32.or (local.get $byte) (i32.const 0x20)))
        ;; Sixteen digits may be rounded and a three-digit exponent may overflow; a fraction may be any length.
        (local.set $digits_left
          (select (i32.const -1)
            (select (i32.const 3) (i32.const 16) (i32.eq (local.get $folded) (i32.const 0x65)))
            (i32.eq (local.get $byte) (i32.const 0x2e))))
        (if (i32.eq (local.get $byte) (i32.const 0x22))
          (then
            (loop $string
              (br_if $token (i32.ge_u (local.get $at) (local.get $end)))
              (local.set $byte (i32.load8_u (local.get $at)))
              ;; A backslash takes the next byte with it.
              (local.set $at (i32.add (local.get $at) (i32.add (i32.const 1) (i32.eq (local.get $byte) (i32.const 0x5c)))))
              (br_if $string (i32.ne (local.get $byte) (i32.const 0x22))))))
        (local.set $depth_left
          (i32.add (local.get $depth_left)
            (i32.sub (i32.eq (local.get $folded) (i32.const 0x7d)) (i32.eq (local.get $folded) (i32.const 0x7b)))))
        (br_if $token (i32.ge_s (local.get $depth_left) (i32.const 0)))))
    (i32.const 1)))
