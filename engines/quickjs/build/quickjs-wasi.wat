;; The results of WASI's functions and of `mik:core/handler`, and the two exports. See quickjs-values.wat.

(func $lift_isOk (param $is_error i32) (result i64)
  (call $bool (i32.eqz (local.get $is_error))))

;; The number of a variant's case.
(func $lift_case (param $at i32) (result i64)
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
  (if (i32.eqz (i32.load8_u (local.get $at))) (then (return (call $lift_long (i64.load offset=8 (local.get $at))))))
  (drop (call $is_closed (i32.add (local.get $at) (i32.const 8))))
  (call $int (i32.const -1)))

(func $lift_written (param $at i32) (result i64)
  (if (i32.load8_u (local.get $at)) (then (drop (call $is_closed (i32.add (local.get $at) (i32.const 4))))))
  (call $lift_isOk (i32.load8_u (local.get $at))))

;; result<own<T>, error-code>: the handle, or the error's case and its text. Only 31, 32 and 38 carry a text.
(func $lift_outcome (param $at i32) (result i64)
  (local $case i32)
  (if (i32.eqz (i32.load8_u (local.get $at))) (then (return (i64.load32_u offset=8 (local.get $at)))))
  (local.set $case (i32.load8_u offset=8 (local.get $at)))
  (call $tuple (i32.const 2)
    (call $int (local.get $case))
    (if (result i64)
      (i32.or (i32.lt_u (i32.sub (local.get $case) (i32.const 31)) (i32.const 2)) (i32.eq (local.get $case) (i32.const 38)))
      (then (call $lift_optionalText (i32.add (local.get $at) (i32.const 16))))
      (else (call $undefined)))
    (i64.const 0)))

;; option<result<outcome>>: the outcome, if there is one that has not been taken.
(func $lift_answer (param $at i32) (result i64)
  (if (result i64) (i32.and (i32.load8_u (local.get $at)) (i32.eqz (i32.load8_u offset=8 (local.get $at))))
    (then (call $lift_outcome (i32.add (local.get $at) (i32.const 16))))
    (else (call $undefined))))

;; The handler's response, as [status, headers, body].
(func $lift_response (param $at i32) (result i64)
  (call $tuple (i32.const 3)
    (call $int (i32.load16_u (local.get $at)))
    (call $lift_headers (i32.add (local.get $at) (i32.const 4)))
    (call $lift_optionalBytes (i32.add (local.get $at) (i32.const 12)))))

;; Calls a JavaScript function with the arguments in $state.
(func $call_back (param $callback i32) (param $count i32) (result i64)
  (call $checked
    (call $JS_Call (global.get $context) (i64.or (i64.const 0xffffffff00000000) (i64.extend_i32_u (local.get $callback)))
      (call $undefined) (local.get $count) (i32.add (global.get $state) (i32.const 64)))))

(func $export_incoming (param $callback i32) (param $request i32) (param $outparam i32)
  (i64.store offset=64 (global.get $state) (call $int (local.get $request)))
  (i64.store offset=72 (global.get $state) (call $int (local.get $outparam)))
  (drop (call $call_back (local.get $callback) (i32.const 2))))

;; The response stays alive until the host has read it and calls $release.
(func $export_handler (param $callback i32) (param $method i32) (param $path i32) (param $path_length i32)
  (param $headers i32) (param $count i32) (param $has_body i32) (param $body i32) (param $size i32) (result i32)
  (local $response i64)
  (i64.store offset=64 (global.get $state) (call $int (local.get $method)))
  (call $store_list (global.get $state) (local.get $path) (local.get $path_length))
  (i64.store offset=72 (global.get $state) (call $lift_text (global.get $state)))
  (call $store_list (global.get $state) (local.get $headers) (local.get $count))
  (i64.store offset=80 (global.get $state) (call $lift_headers (global.get $state)))
  (call $store_option (global.get $state) (local.get $has_body) (local.get $body) (local.get $size))
  (i64.store offset=88 (global.get $state) (call $lift_optionalBytes (global.get $state)))
  (call $release)

  (local.set $response (call $keep (call $call_back (local.get $callback) (i32.const 4))))
  (call $free_value (global.get $context) (i64.load offset=72 (global.get $state)))
  (call $free_value (global.get $context) (i64.load offset=80 (global.get $state)))
  (call $free_value (global.get $context) (i64.load offset=88 (global.get $state)))

  (i32.store (global.get $state) (call $lower_int (call $item (local.get $response) (i32.const 0))))
  (call $store_list (i32.add (global.get $state) (i32.const 4))
    (call $lower_pairs (call $item (local.get $response) (i32.const 1))))
  (call $store_option (i32.add (global.get $state) (i32.const 12))
    (call $lower_optionalBytes (call $item (local.get $response) (i32.const 2))))
  (global.get $state))

(func $store_option (param $at i32) (param $is_some i32) (param $start i32) (param $length i32)
  (i32.store (local.get $at) (local.get $is_some))
  (call $store_list (i32.add (local.get $at) (i32.const 4)) (local.get $start) (local.get $length)))
