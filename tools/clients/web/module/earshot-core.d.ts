// What Emscripten makes of core/exports.cpp. Each number but the wait is a pointer or a size.

export interface Core {
  readonly HEAPU8: Uint8Array;
  UTF8ToString(text: number): string;
  _malloc(size: number): number;
  _free(pointer: number): void;
  _earshot_web_option(...nameAndValue: number[]): number;
  _earshot_web_start(): number;
  _earshot_web_receive(...urlAndMessage: number[]): number;
  _earshot_web_request(...lines: number[]): number;
  _earshot_web_turn(isBehind: number): number;
  _earshot_web_leave(): number;
  _earshot_web_wait_ms(): number;
  _earshot_web_lines(): number;
  _earshot_web_next_message(): number;
  _earshot_web_message(): number;
  _earshot_web_message_size(): number;
  _earshot_web_world(): number;
  _earshot_web_identity(): number;
}

export default function loadCore(): Promise<Core>;
