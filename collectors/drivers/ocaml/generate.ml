(* Turns the rows files that are its arguments into helpers.ml and table.ml, for the version of
   OCaml that runs it. Each helper becomes a module that a row opens by naming it in --needs, so
   the compiler checks that an exported program will have all that it uses. *)

type row = {
  place : string;
  sort : string;
  name : string;
  keys : (string * string) list;
  text : string;
}

let sprintf = Printf.sprintf
let words text = List.filter (( <> ) "") (String.split_on_char ' ' text)
let after count text = String.sub text count (String.length text - count)
let all key row = List.filter_map (fun (k, text) -> if k = key then Some text else None) row.keys
let listed key row = List.concat_map words (all key row)

let fail place message =
  Printf.eprintf "%s: %s\n" place message;
  exit 1

(* Reading rows *)

let is_key word = String.length word > 2 && String.starts_with ~prefix:"--" word

let extend row separator text =
  match row.keys with
  | (key, "") :: rest -> { row with keys = (key, text) :: rest }
  | (key, snippet) :: rest -> { row with keys = (key, snippet ^ separator ^ text) :: rest }
  | [] -> fail row.place (sprintf "`%s` follows no key" text)

let add_word row word =
  if is_key word then { row with keys = (after 2 word, "") :: row.keys } else extend row " " word

let continue row line =
  let row = { row with text = row.text ^ line ^ "\n" } in
  match String.trim line with
  | "|" -> extend row "\n" ""
  | code when code.[0] = '|' -> extend row "\n" (after 2 code)
  | _ -> List.fold_left add_word row (words line)

let add_line place rows line =
  match (words line, rows) with
  | [], _ -> rows
  | first :: _, _ when first.[0] = '#' -> rows
  | _, row :: rest when line.[0] = ' ' -> continue row line :: rest
  | sort :: name :: keys, _ ->
    List.fold_left add_word { place; sort; name; keys = []; text = line ^ "\n" } keys :: rows
  | [ _ ], _ -> fail place "a row needs a sort and a name"

let read file =
  let channel = open_in file in
  let rec from number rows =
    match input_line channel with
    | line -> from (number + 1) (add_line (sprintf "%s:%d" file number) rows line)
    | exception End_of_file -> List.rev_map (fun row -> { row with keys = List.rev row.keys }) rows
  in
  from 1 []

(* The only tests that --when takes are `version < 5.0` and `version >= 5.0`, with any numbers. *)
let holds row test =
  let version text = Scanf.sscanf text "%d.%d" (fun major minor -> (major, minor)) in
  match words test with
  | [ "version"; "<"; bound ] -> version Sys.ocaml_version < version bound
  | [ "version"; ">="; bound ] -> version Sys.ocaml_version >= version bound
  | _ -> fail row.place (sprintf "--when cannot test `%s`" test)

let failed_test row = List.find_opt (fun test -> not (holds row test)) (all "when" row)

(* Rows that share a name take the first one's position, and the first that this version has is
   the one that counts. *)
let rec distinct = function
  | [] -> []
  | first :: _ as rows ->
    let same_name row = row.sort = first.sort && row.name = first.name in
    let same, rest = List.partition same_name rows in
    Option.value (List.find_opt (fun row -> failed_test row = None) same) ~default:first
    :: distinct rest

let described row =
  match failed_test row with
  | Some test -> sprintf "%s %s --absent it needs OCaml's %s\n" row.sort row.name test
  | None -> row.text

(* Writing code *)

(* $v becomes the variable v', which no snippet can hide. [count] is what $n becomes. *)
let substitute ?(count = "n'") snippet =
  let replace piece =
    match piece.[0] with
    | 'n' -> count ^ after 1 piece
    | letter -> sprintf "%c'%s" letter (after 1 piece)
  in
  let pieces = String.split_on_char '$' snippet in
  String.concat "" (List.hd pieces :: List.map replace (List.tl pieces))

let module_name helper = "Use_" ^ String.map (function '-' -> '_' | letter -> letter) helper
let each format items = String.concat "" (List.map format items)
let opens format row = each (fun name -> sprintf format (module_name name)) (listed "needs" row)

(* Makes the compiler's messages point to the row. *)
let located row =
  let colon = String.rindex row.place ':' in
  sprintf "\n# %s %S\n" (after (colon + 1) row.place) (String.sub row.place 0 colon)

let helper row =
  let code = String.concat "\n" (all "code" row) in
  if row.name = "node" then located row ^ code ^ "\n"
  else
    sprintf "%smodule %s = struct %s\n%s\nend\n" (located row) (module_name row.name)
      (opens "open %s " row) code

(* A function that takes those of the operands that the snippet uses. *)
let closure holders snippet =
  let pieces = List.tl (String.split_on_char '$' snippet) in
  let uses letter = List.exists (fun piece -> piece.[0] = letter) pieces in
  let operand letter = if uses letter then sprintf "%c = %c'; " letter letter else "" in
  let holder letter = if uses letter then sprintf "%c' " letter else "_ " in
  let operands = each operand [ 'o'; 'k'; 'v'; 'i'; 'j'; 'n'; 'f' ] in
  sprintf "(fun %s %s-> (%s))"
    (if operands = "" then "_" else sprintf "{ Row.%s_ }" operands)
    (each holder holders) (substitute snippet)

let snippet row (key, code) =
  match (row.sort, key) with
  | _, ("when" | "needs" | "like" | "most" | "cost" | "closes" | "raises") -> ""
  | "option", "enter" ->
    let case count = sprintf "(%S, Row.Do (fun _ _ _ -> (%s))); " count (substitute ~count code) in
    each case (listed "values" row)
  | "option", _ -> ""
  | "callback", "add" ->
    sprintf "(%S, Row.Do %s); " key (closure [ 'h'; 'g' ] ("let $f () = $f nil in " ^ code))
  | _, "hold" -> sprintf "(%S, Row.Hold %s); " key (closure [] code)
  | _, ("read" | "take" | "get") -> sprintf "(%S, Row.Read %s); " key (closure [ 'h' ] code)
  | _, "is-set" -> sprintf "(%S, Row.Test %s); " key (closure [ 'h' ] code)
  | _, "entries" -> sprintf "(%S, Row.Pairs %s); " key (closure [ 'h' ] code)
  | _ -> sprintf "(%S, Row.Do %s); " key (closure [ 'h'; 'g' ] code)

(* A row is built when it is used, so that the rows take no room in the heap under test. *)
let entry row =
  let present = if failed_test row = None then row else { row with keys = [] } in
  sprintf "%s(fun () -> %sRow.Row { sort = %S; name = %S; text = %S; snippets = [ %s] });\n"
    (located row) (opens "let open %s in " present) row.sort row.name (described row)
    (each (snippet row) present.keys)

let table rows =
  let array name wanted =
    sprintf "let %s = [|%s|]\n" name (each entry (List.filter (fun row -> wanted row.sort) rows))
  in
  let plain sort = List.mem sort [ "helper"; "promise"; "syntax" ] in
  let named = [ "option"; "mode"; "finalizer"; "callback" ] in
  let text row = if plain row.sort then described row else "" in
  sprintf "open Helpers\nlet plain_rows = %S\n%s%s" (each text rows)
    (each (fun sort -> array (sort ^ "s") (( = ) sort)) named)
    (array "representations" (fun sort -> not (plain sort || List.mem sort named)))

let write file text =
  let channel = open_out file in
  output_string channel text;
  close_out channel

let () =
  let rows = distinct (List.concat_map read (List.tl (Array.to_list Sys.argv))) in
  let helpers = List.filter (fun row -> row.sort = "helper" && failed_test row = None) rows in
  write "helpers.ml" (each helper helpers);
  write "table.ml" (table rows)
