(* The trace's objects, and what can be done to them through their rows. *)

open Helpers

(* An object's row and its number of slots are in a header before its bytes. A table of them would
   give the collector more to mark than an exported program does. *)
let header_bytes = 5
let row_of o = Table.representations.(Bytes.get_uint8 o.data 0) ()
let slot_count o = Int32.to_int (Bytes.get_int32_le o.data 1)
let set_slot_count o count = Bytes.set_int32_le o.data 1 (Int32.of_int count)
let filling id = Char.chr (id land 127)
let is_cell row = Row.sort row = "cell"
let is_table row = Row.sort row = "keys"
let is_weak row = not (is_cell row || Row.sort row = "array")
let slots_row row = if Row.sort row = "array" then row else Table.representations.(0) ()
let at o i = { Row.none with o; i }

(* This looks before it reads, since the value may be what a collector left in freed memory. *)
let is_node (value : node) =
  let block = Obj.repr value in
  Obj.tag block = 0 && Obj.size block = Obj.size (Obj.repr nil) && Obj.is_int (Obj.field block 0)

let is_object value =
  is_node value && value.id >= 0 && value.id < 1 lsl 32
  && Obj.tag (Obj.repr value.data) = Obj.string_tag
  && Bytes.length value.data >= header_bytes

let cell_id = (cell ()).id
let has_holder value = is_node value && value.id = cell_id

let name value =
  if value == nil then "-"
  else if is_object value then "@" ^ string_of_int value.id
  else if is_node value && value.id <= (number 0).id && value.id > (number (1 lsl 31)).id then
    "=" ^ string_of_int ((number 0).id - value.id)
  else "!"

let make id position count bytes =
  let o = node id (header_bytes + bytes) in
  Bytes.fill o.data header_bytes bytes (filling id);
  Bytes.set_uint8 o.data 0 position;
  set_slot_count o count;
  let row = row_of o in
  o.slots <- Row.hold (slots_row row) { Row.none with o; n = count };
  if is_table row then o.weak <- Row.hold row (at o 0);
  o

(* Slots *)

let raw_read row o i = Row.read (slots_row row) "read" (at o i) o.slots

let raw_write ?way row o i v =
  Row.run ?way (slots_row row) "write" { Row.none with o; i; v } o.slots

let store o i v way =
  let row = row_of o in
  let operands = { Row.none with o; i; v } in
  if not (is_cell row) then raw_write ~way row o i v
  else if v.id < 0 then raw_write row o i v
  else if way = 0 then raw_write row o i (cell (Row.hold row operands))
  else Row.run ~way:(way - 1) row "write" operands (raw_read row o i).slots

(* What slot [i] holds, unless reading it would use its holder up. *)
let peek row o i =
  let value = raw_read row o i in
  if not (is_cell row && has_holder value) then Some value
  else if Row.has "read" row then Some (Row.read row "read" (at o i) value.slots)
  else None

let load o i =
  let row = row_of o in
  match peek row o i with
  | Some value -> value
  | None ->
    let value = Row.read row "take" (at o i) (raw_read row o i).slots in
    if is_object value then store o i value 0;
    value

let blit o i source j n =
  Row.run ~source:source.slots (slots_row (row_of o)) "blit" { Row.none with o; i; j; n } o.slots

let resize o n =
  Row.run (slots_row (row_of o)) "resize" { Row.none with o; n } o.slots;
  set_slot_count o n

(* Weak containers. A reference or an ephemeron has no holder until it is given an entry. *)

let is_empty o = o.weak == Row.no_holder
let change key o k v = Row.run (row_of o) key { Row.none with o; k; v } o.weak

let put o k v =
  let row = row_of o in
  if is_table row then change "put" o k v else o.weak <- Row.hold row { Row.none with o; k; v }

let retarget o k v = if is_empty o then put o k v else change "retarget" o k v
let get o k = if is_empty o then nil else Row.read (row_of o) "get" { Row.none with o; k } o.weak
let entries o = Row.entries (row_of o) (at o 0) o.weak

let copy o source k =
  if is_empty source then o.weak <- Row.no_holder
  else begin
    if is_empty o then put o nil nil;
    let key = if k == nil then "copy" else "copy-key" in
    Row.run ~source:source.weak (row_of o) key { Row.none with o; k } o.weak
  end

(* Looking *)

let intact_bytes o =
  let count = ref 0 in
  for i = header_bytes to Bytes.length o.data - 1 do
    if Bytes.get o.data i = filling o.id then incr count
  done;
  !count

let say_entries say mention row o =
  if is_empty o then ()
  else if Row.has "entries" row then List.iter (fun (k, v) -> mention k; mention v) (entries o)
  else if is_table row then say " ?"
  else if Row.has "is-set" row && not (Row.is_set row (at o 0) o.weak) then ()
  else if Row.sort row = "ephemeron" then say (if Row.has "is-set" row then " ? ?" else " ?")
  else if Row.has "is-set" row then say " ? -"
  else
    let target = get o nil in
    if target != nil then (mention target; say " -")

let say_object say mention o =
  let row = row_of o in
  say ("\nobject " ^ string_of_int o.id ^ " " ^ string_of_int (intact_bytes o));
  for i = 0 to slot_count o - 1 do
    match peek row o i with Some value -> mention value | None -> say " ?"
  done;
  if is_weak row then begin
    say "\nentries";
    say_entries say mention row o
  end

let look say roots count =
  let seen = Hashtbl.create 16 and waiting = ref [] in
  let mention value =
    say " ";
    say (name value);
    if is_object value && not (Hashtbl.mem seen value.id) then begin
      Hashtbl.add seen value.id ();
      waiting := value :: !waiting
    end
  in
  let rec drain () =
    match !waiting with
    | [] -> say "\n"
    | o :: rest ->
      waiting := rest;
      say_object say mention o;
      drain ()
  in
  say "roots";
  for i = 0 to count - 1 do mention roots.(i) done;
  drain ()
