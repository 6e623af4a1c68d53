;; UTF-8 at native speed, for an engine that has no text codecs. See values.wat.

;; Lowering text and lifting bytes, or the reverse, does the converting. These two only pass the bytes on.
(func $copy (param $start i32) (param $length i32) (param $result i32)
  (call $store_list (local.get $result) (local.get $start) (local.get $length)))

(func $checkUtf8 (param $start i32) (param $length i32) (param $result i32)
  (call $store_option (local.get $result)
    (call $is_utf8 (local.get $start) (i32.add (local.get $start) (local.get $length)))
    (local.get $start) (local.get $length)))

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

;; The engine writes a lone surrogate as three bytes that are not UTF-8. U+FFFD has the same length.
(func $replace_surrogates (param $at i32) (param $end i32)
  (local $word i64)
  (loop $next
    (if (i32.ge_u (local.get $at) (local.get $end)) (then (return)))
    ;; Skips eight bytes if none of them is 0xed. Reading past the end is harmless: the heap goes on.
    (local.set $word (i64.xor (i64.load (local.get $at)) (i64.const 0xedededededededed)))
    (if (i64.eqz (i64.and
          (i64.and (i64.sub (local.get $word) (i64.const 0x0101010101010101)) (i64.xor (local.get $word) (i64.const -1)))
          (i64.const 0x8080808080808080)))
      (then
        (local.set $at (i32.add (local.get $at) (i32.const 8)))
        (br $next)))
    (if (i32.eq (i32.and (i32.load16_u (local.get $at)) (i32.const 0xe0ff)) (i32.const 0xa0ed))
      (then
        (i32.store16 (local.get $at) (i32.const 0xbfef))
        (i32.store8 offset=2 (local.get $at) (i32.const 0xbd))))
    (local.set $at (i32.add (local.get $at) (i32.const 1)))
    (br $next)))

;; If the byte list at $list is not UTF-8, reads it as Latin-1 and puts that text in its place.
(func $make_utf8 (param $list i32)
  (local $at i32) (local $end i32) (local $start i32) (local $out i32) (local $byte i32)
  (local.set $at (i32.load (local.get $list)))
  (local.set $end (i32.add (local.get $at) (i32.load offset=4 (local.get $list))))
  (if (call $is_utf8 (local.get $at) (local.get $end)) (then (return)))
  (local.set $start (local.tee $out (call $allocate (i32.shl (i32.load offset=4 (local.get $list)) (i32.const 1)))))
  (if (i32.eqz (local.get $start)) (then (return)))
  (loop $next
    (local.set $byte (i32.load8_u (local.get $at)))
    (if (i32.ge_u (local.get $byte) (i32.const 0x80))
      (then
        (i32.store8 (local.get $out) (i32.or (i32.const 0xc0) (i32.shr_u (local.get $byte) (i32.const 6))))
        (local.set $out (i32.add (local.get $out) (i32.const 1)))
        (local.set $byte (i32.and (local.get $byte) (i32.const 0xbf)))))
    (i32.store8 (local.get $out) (local.get $byte))
    (local.set $out (i32.add (local.get $out) (i32.const 1)))
    (br_if $next (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 1))) (local.get $end))))
  (call $store_list (local.get $list) (local.get $start) (i32.sub (local.get $out) (local.get $start))))

(func $make_lower_case (param $at i32) (param $left i32)
  (loop $next
    (if (local.get $left)
      (then
        (if (i32.lt_u (i32.sub (i32.load8_u (local.get $at)) (i32.const 0x41)) (i32.const 26))
          (then (i32.store8 (local.get $at) (i32.or (i32.load8_u (local.get $at)) (i32.const 0x20)))))
        (local.set $at (i32.add (local.get $at) (i32.const 1)))
        (local.set $left (i32.sub (local.get $left) (i32.const 1)))
        (br $next)))))
