// Prints the codes of three ioctls, a request for a high output, and one for an input.
#include <linux/gpio.h>
#include <stdio.h>

static void print(const struct gpio_v2_line_request *request) {
  for (size_t at = 0; at < sizeof *request; at++) printf("%02x", ((const unsigned char *)request)[at]);
  puts("");
}

static const struct gpio_v2_line_request output = {
    .offsets = {27},
    .consumer = "denali",
    .num_lines = 1,
    .config = {.flags = GPIO_V2_LINE_FLAG_OUTPUT,
               .num_attrs = 1,
               .attrs = {{.attr = {.id = GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES, .values = 1}, .mask = 1}}},
};

static const struct gpio_v2_line_request input = {
    .offsets = {36},
    .consumer = "denali",
    .num_lines = 1,
    .config = {.flags = GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_RISING | GPIO_V2_LINE_FLAG_EDGE_FALLING},
};

int main(void) {
  printf("%lx %lx %lx\n", GPIO_V2_GET_LINE_IOCTL, GPIO_V2_LINE_GET_VALUES_IOCTL, GPIO_V2_LINE_SET_VALUES_IOCTL);
  print(&output);
  print(&input);
}
