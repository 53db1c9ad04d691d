export const IMAGE_TYPES = { svg: 'image/svg+xml', png: 'image/png' };

/** Code 128, black on white, with the digits beneath and the clear margin that a scanner needs. */
export async function imageOf(number: string, format: keyof typeof IMAGE_TYPES): Promise<Buffer> {
  // It is large, and most services never draw one.
  const bwip = await import('bwip-js/node');
  const options = {
    bcid: 'code128',
    text: number,
    scale: 3,
    height: 16,
    includetext: true,
    textxalign: 'center',
    paddingwidth: 12,
    paddingheight: 10,
    backgroundcolor: 'FFFFFF',
  } as const;
  return format === 'svg' ? Buffer.from(bwip.toSVG(options)) : bwip.toBuffer(options);
}
