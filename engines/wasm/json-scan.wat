;; Both engines use this, so it needs nothing but a memory.

;; Whether JSON nests deeper than $depth_left or has a number long enough to lose digits.
(func $isJsonSuspect (param $at i32) (param $length i32) (param $depth_left i32) (result i32)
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
  (i32.const 1))
