using OxyPlot;

namespace OverlayRouter.Lab.Reports;

/// <summary>Estimates the room that text takes. The base class's estimate is short, and cuts legends off.</summary>
internal sealed class TextMeasurer() : PdfRenderContext(width: 1, height: 1, OxyColors.Undefined)
{
    // In ems: a little above Arial's mean for Latin letters, and a full square for the scripts of East Asia.
    public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
        new(fontSize * text.Sum(c => c < '\u1100' ? 0.56 : 1), fontSize * 1.15);
}
