;; HMAC-SHA256 (RFC 2104 and FIPS 180-4), which the interpreter takes a third of a guarded request over. See values.wat.
;;
;; $work:  0 the state   32 the message schedule   288 the padded end of a message   416 the key   480 a digest
;; $constants has the 8 words of the first state, then the 64 of the rounds.

(func $swap_bytes (param $word i32) (result i32)
  (i32.or
    (i32.rotr (i32.and (local.get $word) (i32.const 0x00ff00ff)) (i32.const 8))
    (i32.rotl (i32.and (local.get $word) (i32.const 0xff00ff00)) (i32.const 8))))

;; Two rotations of a word and a third term, combined.
(func $sigma (param $word i32) (param $first i32) (param $second i32) (param $third i32) (result i32)
  (i32.xor (local.get $third)
    (i32.xor (i32.rotr (local.get $word) (local.get $first)) (i32.rotr (local.get $word) (local.get $second)))))

(func $add_to (param $at i32) (param $offset i32) (param $word i32)
  (local.set $at (i32.add (local.get $at) (local.get $offset)))
  (i32.store (local.get $at) (i32.add (i32.load (local.get $at)) (local.get $word))))

;; Mixes 64 bytes into the state.
(func $sha256_block (param $work i32) (param $constants i32) (param $block i32)
  (local $a i32) (local $b i32) (local $c i32) (local $d i32) (local $e i32) (local $f i32) (local $g i32) (local $h i32)
  (local $step i32) (local $at i32) (local $early i32) (local $late i32) (local $word i32) (local $sum i32)
  (local.set $a (i32.load (local.get $work)))
  (local.set $b (i32.load offset=4 (local.get $work)))
  (local.set $c (i32.load offset=8 (local.get $work)))
  (local.set $d (i32.load offset=12 (local.get $work)))
  (local.set $e (i32.load offset=16 (local.get $work)))
  (local.set $f (i32.load offset=20 (local.get $work)))
  (local.set $g (i32.load offset=24 (local.get $work)))
  (local.set $h (i32.load offset=28 (local.get $work)))
  (loop $round
    (if (i32.lt_u (local.get $step) (i32.const 64))
      (then (local.set $word (call $swap_bytes (i32.load (i32.add (local.get $block) (local.get $step))))))
      (else
        ;; The schedule's word of 16 rounds ago.
        (local.set $at (i32.add (local.get $work) (i32.sub (local.get $step) (i32.const 32))))
        (local.set $early (i32.load offset=4 (local.get $at)))
        (local.set $late (i32.load offset=56 (local.get $at)))
        (local.set $word
          (i32.add (i32.add (i32.load (local.get $at)) (i32.load offset=36 (local.get $at)))
            (i32.add
              (call $sigma (local.get $early) (i32.const 7) (i32.const 18) (i32.shr_u (local.get $early) (i32.const 3)))
              (call $sigma (local.get $late) (i32.const 17) (i32.const 19) (i32.shr_u (local.get $late) (i32.const 10))))))))
    (i32.store offset=32 (i32.add (local.get $work) (local.get $step)) (local.get $word))
    (local.set $sum
      (i32.add
        (i32.add (i32.add (local.get $h) (local.get $word))
          (i32.load offset=32 (i32.add (local.get $constants) (local.get $step))))
        (i32.add (call $sigma (local.get $e) (i32.const 6) (i32.const 11) (i32.rotr (local.get $e) (i32.const 25)))
          (i32.xor (local.get $g) (i32.and (local.get $e) (i32.xor (local.get $f) (local.get $g)))))))
    (local.set $word
      (i32.add (call $sigma (local.get $a) (i32.const 2) (i32.const 13) (i32.rotr (local.get $a) (i32.const 22)))
        (i32.or (i32.and (local.get $a) (local.get $b)) (i32.and (local.get $c) (i32.or (local.get $a) (local.get $b))))))
    (local.set $h (local.get $g))
    (local.set $g (local.get $f))
    (local.set $f (local.get $e))
    (local.set $e (i32.add (local.get $d) (local.get $sum)))
    (local.set $d (local.get $c))
    (local.set $c (local.get $b))
    (local.set $b (local.get $a))
    (local.set $a (i32.add (local.get $sum) (local.get $word)))
    (br_if $round (i32.lt_u (local.tee $step (i32.add (local.get $step) (i32.const 4))) (i32.const 256))))
  (call $add_to (local.get $work) (i32.const 0) (local.get $a))
  (call $add_to (local.get $work) (i32.const 4) (local.get $b))
  (call $add_to (local.get $work) (i32.const 8) (local.get $c))
  (call $add_to (local.get $work) (i32.const 12) (local.get $d))
  (call $add_to (local.get $work) (i32.const 16) (local.get $e))
  (call $add_to (local.get $work) (i32.const 20) (local.get $f))
  (call $add_to (local.get $work) (i32.const 24) (local.get $g))
  (call $add_to (local.get $work) (i32.const 28) (local.get $h)))

;; Stores at $digest the hash of $left bytes. With a $pad, the key comes before them, with that byte mixed into each of its own.
(func $sha256 (param $work i32) (param $constants i32) (param $pad i32) (param $at i32) (param $left i32) (param $digest i32)
  (local $end i32) (local $total i32) (local $step i32) (local $last i32)
  (local.set $end (i32.add (local.get $work) (i32.const 288)))
  (local.set $total (local.get $left))
  (memory.copy (local.get $work) (local.get $constants) (i32.const 32))
  (if (local.get $pad)
    (then
      (loop $byte
        (i32.store8 (i32.add (local.get $end) (local.get $step))
          (i32.xor (local.get $pad) (i32.load8_u offset=416 (i32.add (local.get $work) (local.get $step)))))
        (br_if $byte (i32.lt_u (local.tee $step (i32.add (local.get $step) (i32.const 1))) (i32.const 64))))
      (call $sha256_block (local.get $work) (local.get $constants) (local.get $end))
      (local.set $total (i32.add (local.get $total) (i32.const 64)))))
  (loop $block
    (if (i32.ge_u (local.get $left) (i32.const 64))
      (then
        (call $sha256_block (local.get $work) (local.get $constants) (local.get $at))
        (local.set $at (i32.add (local.get $at) (i32.const 64)))
        (local.set $left (i32.sub (local.get $left) (i32.const 64)))
        (br $block))))
  ;; The rest, a set bit, zeros, and the length in bits in the last eight bytes of one block or two.
  (memory.fill (local.get $end) (i32.const 0) (i32.const 128))
  (memory.copy (local.get $end) (local.get $at) (local.get $left))
  (i32.store8 (i32.add (local.get $end) (local.get $left)) (i32.const 0x80))
  (local.set $last (local.get $end))
  (if (i32.ge_u (local.get $left) (i32.const 56))
    (then
      (call $sha256_block (local.get $work) (local.get $constants) (local.get $end))
      (local.set $last (i32.add (local.get $end) (i32.const 64)))))
  (i32.store offset=56 (local.get $last) (call $swap_bytes (i32.shr_u (local.get $total) (i32.const 29))))
  (i32.store offset=60 (local.get $last) (call $swap_bytes (i32.shl (local.get $total) (i32.const 3))))
  (call $sha256_block (local.get $work) (local.get $constants) (local.get $last))
  (local.set $step (i32.const 0))
  (loop $word
    (i32.store (i32.add (local.get $digest) (local.get $step))
      (call $swap_bytes (i32.load (i32.add (local.get $work) (local.get $step)))))
    (br_if $word (i32.lt_u (local.tee $step (i32.add (local.get $step) (i32.const 4))) (i32.const 32)))))

(func $hmacSha256
  (param $constants i32) (param i32) (param $secret i32) (param $secret_length i32) (param $message i32) (param $length i32)
  (param $result i32)
  (local $work i32) (local $key i32) (local $digest i32)
  (call $store_list (local.get $result) (i32.const 0) (i32.const 0))
  (if (i32.eqz (local.tee $work (call $allocate (i32.const 512)))) (then (return)))
  (local.set $key (i32.add (local.get $work) (i32.const 416)))
  (local.set $digest (i32.add (local.get $work) (i32.const 480)))
  (memory.fill (local.get $key) (i32.const 0) (i32.const 64))
  (if (i32.le_u (local.get $secret_length) (i32.const 64))
    (then (memory.copy (local.get $key) (local.get $secret) (local.get $secret_length)))
    (else
      (call $sha256 (local.get $work) (local.get $constants) (i32.const 0)
        (local.get $secret) (local.get $secret_length) (local.get $key))))
  (call $sha256 (local.get $work) (local.get $constants) (i32.const 0x36) (local.get $message) (local.get $length) (local.get $digest))
  (call $sha256 (local.get $work) (local.get $constants) (i32.const 0x5c) (local.get $digest) (i32.const 32) (local.get $digest))
  (memory.fill (local.get $work) (i32.const 0) (i32.const 480))
  (call $store_list (local.get $result) (local.get $digest) (i32.const 32)))
