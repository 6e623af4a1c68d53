;; The results of WASI's functions. See values.wat.

(func $lift_isOk (param $at i32) (result i64)
  (call $bool (i32.eqz (i32.load8_u (local.get $at)))))

;; The number of a method's case.
(func $lift_method (param $at i32) (result i64)
  (call $int (i32.load8_u (local.get $at))))

;; result<own<T>, header-error>: the handle, or whether the error is `forbidden`.
(func $lift_handle (param $at i32) (result i64)
  (if (result i64) (i32.load8_u (local.get $at))
    (then (call $bool (i32.eq (i32.load8_u offset=4 (local.get $at)) (i32.const 1))))
    (else (i64.load32_u offset=4 (local.get $at)))))

;; Whether a stream-error is `closed`. The other case carries a resource, which this releases.
(func $is_closed (param $at i32) (result i32)
  (if (i32.eqz (i32.load8_u (local.get $at))) (then (call $drop_error (i32.load offset=4 (local.get $at)))))
  (i32.load8_u (local.get $at)))

(func $lift_chunk (param $at i32) (result i64)
  (if (result i64) (i32.load8_u (local.get $at))
    (then (call $bool (call $is_closed (i32.add (local.get $at) (i32.const 4)))))
    (else (call $lift_bytes (i32.add (local.get $at) (i32.const 4))))))

(func $lift_room (param $at i32) (result i64)
  (if (i32.eqz (i32.load8_u (local.get $at))) (then (return (call $lift_long (i32.add (local.get $at) (i32.const 8))))))
  (drop (call $is_closed (i32.add (local.get $at) (i32.const 8))))
  (call $int (i32.const -1)))

(func $lift_written (param $at i32) (result i64)
  (if (i32.load8_u (local.get $at)) (then (drop (call $is_closed (i32.add (local.get $at) (i32.const 4))))))
  (call $lift_isOk (local.get $at)))

;; result<own<T>, error-code>: the handle, or the error's case and its text. Only 31, 32 and 38 carry a text.
(func $lift_outcome (param $at i32) (result i64)
  (local $case i32)
  (if (i32.eqz (i32.load8_u (local.get $at))) (then (return (i64.load32_u offset=8 (local.get $at)))))
  (local.set $case (i32.load8_u offset=8 (local.get $at)))
  (call $pair
    (call $int (local.get $case))
    (if (result i64)
      (i32.or (i32.lt_u (i32.sub (local.get $case) (i32.const 31)) (i32.const 2)) (i32.eq (local.get $case) (i32.const 38)))
      (then (call $lift_optionalText (i32.add (local.get $at) (i32.const 16))))
      (else (call $undefined)))))

;; option<result<outcome>>: the outcome, if there is one that has not been taken.
(func $lift_answer (param $at i32) (result i64)
  (if (result i64) (i32.and (i32.load8_u (local.get $at)) (i32.eqz (i32.load8_u offset=8 (local.get $at))))
    (then (call $lift_outcome (i32.add (local.get $at) (i32.const 16))))
    (else (call $undefined))))

;; result<list<tuple<string, string>>, error> of wasi:config: the pairs, or the text that each case of the error has.
(func $lift_settings (param $at i32) (result i64)
  (if (result i64) (i32.load8_u (local.get $at))
    (then (call $lift_text (i32.add (local.get $at) (i32.const 8))))
    (else (call $lift_pairs (i32.add (local.get $at) (i32.const 4))))))
