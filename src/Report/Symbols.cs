using System.Numerics;

namespace Flowrel.Report;

/// <summary>The small shapes that the drawing of the network and its legend share, as SVG. All lengths are in pixels.</summary>
internal static class Symbols
{
    /// <summary>The radius of a badge with its outline. It has room for a rank of two digits.</summary>
    public const double BadgeRadius = 9;

    /// <summary>A diamond reaches this much further than a square of the same size, so that the two look equally large.</summary>
    public const double DiamondReach = 1.3;

    /// <summary>How far a line of text's baseline lies below its middle.</summary>
    public const double BaselineBelowCentre = 4;

    /// <summary>Half the width that the style sheet gives a badge's outline.</summary>
    private const double HalfOutline = 0.6;

    /// <summary>Half the height of a tag, and the width that each of its letters takes.</summary>
    private const double HalfTagHeight = 7.5, LetterWidth = 9;

    /// <summary>A square for a source, or a diamond for a sink.</summary>
    /// <param name="size">Half the side of the square.</param>
    public static Markup Terminal(Complex at, bool isSource, double size)
    {
        if (isSource)
            return $"""<path class="source" d="M{at.Real - size} {at.Imaginary - size}h{2 * size}v{2 * size}h{-2 * size}z"/>""";
        double reach = DiamondReach * size;
        return $"""<path class="sink" d="M{at.Real} {at.Imaginary - reach}l{reach} {reach}l{-reach} {reach}l{-reach} {-reach}z"/>""";
    }

    /// <summary>A component's rank in a circle.</summary>
    public static Markup Badge(Complex at, int rank) => $"""
        <circle class="badge" cx="{at.Real}" cy="{at.Imaginary}" r="{BadgeRadius - HalfOutline}"/>
        <text class="rank" x="{at.Real}" y="{at.Imaginary + BaselineBelowCentre}">{rank}</text>
        """;

    /// <summary>The letters of some events in a box.</summary>
    public static Markup Tag(Complex at, string letters)
    {
        Complex size = 2 * HalfSizeOfTag(letters), corner = at - (size / 2);
        return $"""
            <rect class="plate" x="{corner.Real}" y="{corner.Imaginary}" width="{size.Real}" height="{size.Imaginary}" rx="3"/>
            <text class="letters" x="{at.Real}" y="{at.Imaginary + BaselineBelowCentre}">{letters}</text>
            """;
    }

    public static Complex HalfSizeOfTag(string letters) => new(HalfTagHeight + ((letters.Length - 1) * LetterWidth / 2), HalfTagHeight);

    /// <summary>The thin line that joins a label or a badge to what it names.</summary>
    public static Markup Leader(Complex from, Complex to) => $"""<path class="leader" d="M{Point(from)}L{Point(to)}"/>""";

    /// <summary>A point in the data of a path.</summary>
    public static Markup Point(Complex point) => $"{point.Real} {point.Imaginary}";
}
