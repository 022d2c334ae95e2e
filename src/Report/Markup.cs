using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace Flowrel.Report;

/// <summary>
/// HTML or SVG, written as an interpolated string. Only its literal parts and other markup count as markup: every string that is
/// put into it is escaped, so users' text cannot become anything but text.
/// </summary>
/// <remarks>A template engine such as Fluid would need a second model of the result, and the compiler could not check it.</remarks>
[InterpolatedStringHandler]
internal readonly struct Markup
{
    /// <summary>A guess at the length of an interpolated value. It only sizes the first buffer.</summary>
    private const int UsualValueLength = 8;

    /// <summary>Null in <c>default</c>, which stands for no markup.</summary>
    private readonly StringBuilder? text;

    public Markup(int literalLength, int formattedCount) => text = new StringBuilder(literalLength + (UsualValueLength * formattedCount));

    /// <summary>Makes an interpolated string markup where the compiler would take it for a string.</summary>
    public static Markup Html(Markup markup) => markup;

    /// <summary>Markup that is part of the program, such as its style sheet. It is not escaped.</summary>
    public static Markup Trusted(string markup)
    {
        var trusted = new Markup(markup.Length, 0);
        trusted.AppendLiteral(markup);
        return trusted;
    }

    public void AppendLiteral(string literal) => text!.Append(literal);

    /// <summary>Appends text, escaped and with spaces in place of its control characters.</summary>
    public void AppendFormatted(string? value) =>
        text!.Append(WebUtility.HtmlEncode(string.Concat((value ?? "").Select(c => char.IsControl(c) ? ' ' : c))));

    /// <summary>Appends a coordinate, to a tenth of a pixel.</summary>
    public void AppendFormatted(double value) => text!.Append(value.ToString("0.#", CultureInfo.InvariantCulture));

    public void AppendFormatted(Markup markup) => text!.Append(markup.text);

    public void AppendFormatted(IEnumerable<Markup> parts)
    {
        foreach (Markup part in parts)
            AppendFormatted(part);
    }

    public override string ToString() => text?.ToString() ?? "";
}
