using System.Numerics;

namespace Flowrel.Report;

/// <summary>Finds room for the labels of a drawing: inside it, clear of one another, and over as few lines as can be.</summary>
/// <remarks>A box is given by its centre and its half size: half its width as the real part, half its height as the other.</remarks>
internal sealed class LabelPlacer(double width, double height)
{
    /// <summary>The directions around a point in which a label is tried, clockwise from above.</summary>
    private const int Directions = 12;

    /// <summary>About √2, so that a label on a diagonal is moved by its whole half size and faces the point with a corner.</summary>
    private const double DiagonalScale = 1.4;

    /// <summary>A label would rather move so many pixels further off than cover one more point of a line.</summary>
    private const double PixelsPerCoveredPoint = 8;

    /// <summary>The widths of characters as shares of the font size. They are generous, since the reader's fonts are not known.</summary>
    private const double WideCharacter = 1.05, CapitalLetter = 0.78, OtherCharacter = 0.64;

    /// <summary>Half the height of a line as a share of the font size.</summary>
    private const double HalfLineHeight = 0.62;

    /// <summary>Past this character lie the East Asian scripts and the emoji, which are as wide as they are high.</summary>
    private const char LastNarrowCharacter = '\u2E00';

    private readonly List<(Complex Centre, Complex HalfSize)> reserved = [];
    private readonly List<Complex> avoided = [];

    /// <summary>The half size of a line of text.</summary>
    public static Complex HalfSizeOf(string text, double fontSize) => new(fontSize * text.Sum(WidthOf) / 2, fontSize * HalfLineHeight);

    /// <summary>Marks a box that no label may touch.</summary>
    public void Reserve(Complex centre, Complex halfSize) => reserved.Add((centre, halfSize));

    /// <summary>Marks a point that labels had better not cover. One of a higher weight counts as so many.</summary>
    public void Avoid(Complex point, int weight) => avoided.AddRange(Enumerable.Repeat(point, weight));

    /// <summary>Reserves the best free box near a point and returns its centre, or null if none is free.</summary>
    /// <param name="gaps">The distances from the point to try, ascending.</param>
    public Complex? Place(Complex near, Complex halfSize, double[] gaps)
    {
        Complex reach = new Complex(gaps[^1], gaps[^1]) + (2 * halfSize);
        Complex[] avoidedNearby = [.. avoided.Where(point => Overlap(near, reach, point, 0))];
        IEnumerable<Complex?> bestFirst =
            from gap in gaps
            from direction in Enumerable.Range(0, Directions)
            let centre = Beside(near, halfSize, gap, direction)
            where IsFree(centre, halfSize)
            orderby avoidedNearby.Count(point => Overlap(centre, halfSize, point, 0)) + (gap / PixelsPerCoveredPoint)
            select (Complex?)centre;
        Complex? best = bestFirst.FirstOrDefault();
        if (best is not null)
            Reserve(best.Value, halfSize);
        return best;
    }

    /// <summary>Whether a box lies inside the drawing and touches none that is reserved.</summary>
    public bool IsFree(Complex centre, Complex halfSize) =>
        centre.Real >= halfSize.Real && centre.Real + halfSize.Real <= width
        && centre.Imaginary >= halfSize.Imaginary && centre.Imaginary + halfSize.Imaginary <= height
        && !reserved.Any(box => Overlap(centre, halfSize, box.Centre, box.HalfSize));

    private static double WidthOf(char character) => character switch
    {
        > LastNarrowCharacter or 'W' or 'M' or 'm' or 'w' => WideCharacter,
        _ => char.IsUpper(character) ? CapitalLetter : OtherCharacter,
    };

    /// <summary>The centre of a box whose rim lies a gap away from a point, in one of the directions.</summary>
    private static Complex Beside(Complex point, Complex halfSize, double gap, int direction)
    {
        Complex unit = Complex.FromPolarCoordinates(1, (Math.Tau * direction / Directions) - (Math.PI / 2));
        var rimToCentre = new Complex(
            halfSize.Real * Math.Clamp(DiagonalScale * unit.Real, -1, 1),
            halfSize.Imaginary * Math.Clamp(DiagonalScale * unit.Imaginary, -1, 1));
        return point + (gap * unit) + rimToCentre;
    }

    private static bool Overlap(Complex a, Complex aHalfSize, Complex b, Complex bHalfSize) =>
        Math.Abs(a.Real - b.Real) < aHalfSize.Real + bHalfSize.Real
        && Math.Abs(a.Imaginary - b.Imaginary) < aHalfSize.Imaginary + bHalfSize.Imaginary;
}
