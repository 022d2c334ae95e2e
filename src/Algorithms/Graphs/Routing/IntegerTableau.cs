using System.Numerics;

namespace Flowrel.Graphs;

/// <summary>Whole variables with bounds, some of which are sums of the others, and a search for values that meet all bounds.</summary>
/// <remarks>
/// Fractional values come from the simplex method in the form of Dutertre and de Moura (2006), with Bland's rule against cycling.
/// Coefficients are whole numbers over one denominator, as in Bareiss's elimination, so nothing is rounded. Whole values come from
/// branching and from Gomory's cuts.
/// </remarks>
internal sealed class IntegerTableau
{
    /// <summary>
    /// The relaxations that the first attempt may solve, and how many more each later one gets. A search that goes deep has most often
    /// chosen badly, so it starts again early, with other choices.
    /// </summary>
    private const long FirstAttemptRelaxations = 16, MoreRelaxationsPerAttempt = 8;

    /// <summary>
    /// One step in so many branches, and the others cut. Branching alone can creep along a thin region a unit at a time, and cuts alone
    /// converge slowly.
    /// </summary>
    private const int StepsPerBranching = 4;

    // The denominator times each row's variable is the sum of its coefficients times the variables of the columns.
    private readonly List<BigInteger[]> rows;
    private readonly List<int> rowVariables;
    private readonly int[] columnVariables;
    private readonly BigInteger[] columnValues;
    private readonly List<(BigInteger? Low, BigInteger? High)> bounds;
    private BigInteger denominator = 1;

    /// <summary>Starts with so many independent variables, numbered from 0.</summary>
    public IntegerTableau(int variables)
    {
        rows = [];
        rowVariables = [];
        columnVariables = [.. Enumerable.Range(0, variables)];
        columnValues = new BigInteger[variables];
        bounds = [.. columnVariables.Select(_ => ((BigInteger?)0, (BigInteger?)0))];
    }

    private IntegerTableau(IntegerTableau other)
    {
        rows = other.rows.ConvertAll(row => (BigInteger[])row.Clone());
        rowVariables = [.. other.rowVariables];
        columnVariables = [.. other.columnVariables];
        columnValues = [.. other.columnValues];
        bounds = [.. other.bounds];
        denominator = other.denominator;
    }

    /// <summary>Adds a variable that is a sum over the columns, which before any search are the independent variables.</summary>
    public int AddSum(BigInteger[] coefficients)
    {
        rows.Add(coefficients);
        rowVariables.Add(bounds.Count);
        bounds.Add((null, null));
        return bounds.Count - 1;
    }

    public void Bound(int variable, BigInteger low, BigInteger high) => bounds[variable] = (low, high);

    /// <summary>The value of every variable, or null if there are no whole values. The next search starts from this one's basis.</summary>
    /// <param name="work">Is called before each pivot with the number of cells and the depth. It may throw to end the search.</param>
    public BigInteger[]? Solve(Action<long, int> work)
    {
        for (int column = 0; column < columnValues.Length; column++)
        {
            (BigInteger? low, BigInteger? high) = bounds[columnVariables[column]];
            columnValues[column] = (columnValues[column] >= high ? high : low)!.Value;
        }
        for (int number = 0; ; number++)
        {
            var attempt = new Attempt(new Random(number), FirstAttemptRelaxations + (MoreRelaxationsPerAttempt * number), work);
            BigInteger[]? values = BranchAndCut(0, attempt);
            if (values is not null || attempt.RelaxationsLeft >= 0)
                return values;
        }
    }

    private static BigInteger Floor(BigInteger value, BigInteger divisor)
    {
        (BigInteger quotient, BigInteger remainder) = BigInteger.DivRem(value, divisor);
        return remainder.Sign < 0 ? quotient - 1 : quotient;
    }

    /// <summary>Whole values within the bounds, or null if there are none or the attempt ran out.</summary>
    private BigInteger[]? BranchAndCut(int depth, Attempt attempt)
    {
        attempt.RelaxationsLeft--;
        if (attempt.RelaxationsLeft < 0 || SolveRelaxation(depth, attempt.Work) is not { } sums)
            return null;
        int[] fractional = [.. Enumerable.Range(0, sums.Length).Where(row => !(sums[row] % denominator).IsZero)];
        if (fractional.Length == 0)
            return Values(sums);

        int chosen = fractional[attempt.Random.Next(fractional.Length)];
        bool cuts = attempt.Random.Next(StepsPerBranching) > 0;
        bool upFirst = attempt.Random.Next(2) == 0;
        bool[] directions = cuts ? [true] : [upFirst, !upFirst];
        foreach (bool up in directions)
        {
            var part = new IntegerTableau(this);
            int row = cuts ? part.AddCut(chosen) : chosen;
            int variable = part.rowVariables[row];
            BigInteger floor = Floor(part.Sum(row), denominator);
            part.bounds[variable] = up ? (floor + 1, part.bounds[variable].High) : (part.bounds[variable].Low, floor);
            if (part.BranchAndCut(depth + 1, attempt) is { } values)
                return values;
        }
        return null;
    }

    /// <summary>The value of every variable, given the rows' sums, all of which the denominator divides.</summary>
    private BigInteger[] Values(BigInteger[] sums)
    {
        var values = new BigInteger[bounds.Count];
        for (int row = 0; row < sums.Length; row++)
            values[rowVariables[row]] = sums[row] / denominator;
        for (int column = 0; column < columnValues.Length; column++)
            values[columnVariables[column]] = columnValues[column];
        return values;
    }

    /// <summary>Adds the row of a Gomory cut for a fractional row, and returns its position.</summary>
    /// <remarks>
    /// The new variable is the row's variable less whole multiples of the columns, chosen so that it can only grow as the columns leave
    /// their bounds. It must be whole and is fractional at present, so it must grow to the next whole number.
    /// </remarks>
    private int AddCut(int row)
    {
        AddSum([.. rows[row].Select((coefficient, column) => coefficient - (denominator * Whole(coefficient, column)))]);
        return rows.Count - 1;

        BigInteger Whole(BigInteger coefficient, int column) => columnValues[column] == bounds[columnVariables[column]].Low
            ? Floor(coefficient, denominator)
            : -Floor(-coefficient, denominator);
    }

    /// <summary>The value of a row's variable times the denominator.</summary>
    private BigInteger Sum(int row)
    {
        BigInteger sum = 0;
        for (int column = 0; column < columnValues.Length; column++)
        {
            if (!columnValues[column].IsZero && !rows[row][column].IsZero)
                sum += rows[row][column] * columnValues[column];
        }
        return sum;
    }

    /// <summary>Pivots until every bound is met, and returns each row's value times the denominator. Null if that cannot be.</summary>
    private BigInteger[]? SolveRelaxation(int depth, Action<long, int> work)
    {
        var sums = new BigInteger[rows.Count];
        while (true)
        {
            work((long)rows.Count * columnValues.Length, depth);
            int leaving = LeavingRow(sums, out int direction);
            if (leaving < 0)
                return sums;
            int entering = EnteringColumn(leaving, direction);
            if (entering < 0)
                return null;
            (BigInteger? low, BigInteger? high) = bounds[rowVariables[leaving]];
            columnValues[entering] = (direction > 0 ? low : high)!.Value;
            Pivot(leaving, entering);
        }
    }

    /// <summary>The row of the lowest variable that is out of its bounds. If none is, it returns -1 and all sums are filled in.</summary>
    /// <param name="direction">1 if that variable must grow, and -1 if it must fall.</param>
    private int LeavingRow(BigInteger[] sums, out int direction)
    {
        int leaving = -1;
        direction = 0;
        for (int row = 0; row < rows.Count; row++)
        {
            if (leaving >= 0 && rowVariables[row] > rowVariables[leaving])
                continue;
            (BigInteger? low, BigInteger? high) = bounds[rowVariables[row]];
            sums[row] = Sum(row);
            bool tooLow = sums[row] < low * denominator;
            if (tooLow || sums[row] > high * denominator)
            {
                leaving = row;
                direction = tooLow ? 1 : -1;
            }
        }
        return leaving;
    }

    /// <summary>The column of the lowest variable that is free to move a row in a direction, or -1 if none is.</summary>
    private int EnteringColumn(int row, int direction)
    {
        int entering = -1;
        for (int column = 0; column < columnValues.Length; column++)
        {
            (BigInteger? low, BigInteger? high) = bounds[columnVariables[column]];
            int move = rows[row][column].Sign * direction;
            bool canMove = move != 0 && columnValues[column] != (move > 0 ? high : low);
            if (canMove && (entering < 0 || columnVariables[column] < columnVariables[entering]))
                entering = column;
        }
        return entering;
    }

    /// <summary>Exchanges a row's variable with a column's. The pivot's size becomes the denominator.</summary>
    private void Pivot(int leaving, int entering)
    {
        BigInteger[] pivot = rows[leaving];
        BigInteger size = BigInteger.Abs(pivot[entering]);
        int sign = pivot[entering].Sign;
        for (int column = 0; column < pivot.Length; column++)
            pivot[column] = column == entering ? sign * denominator : -sign * pivot[column];
        bool rescales = size != denominator;
        foreach (BigInteger[] row in rows)
        {
            BigInteger factor = row[entering];
            if (row == pivot || (factor.IsZero && !rescales))
                continue;
            row[entering] = 0;
            for (int column = 0; column < row.Length; column++)
            {
                if (!pivot[column].IsZero || (rescales && !row[column].IsZero))
                    row[column] = ((row[column] * size) + (factor * pivot[column])) / denominator;
            }
        }
        denominator = size;
        (rowVariables[leaving], columnVariables[entering]) = (columnVariables[entering], rowVariables[leaving]);
    }

    /// <summary>One run of the search, with its own random choices and its own limit.</summary>
    private sealed record Attempt(Random Random, long RelaxationsLeft, Action<long, int> Work)
    {
        /// <summary>The relaxations that it may still solve. Below 0, it was cut short and has proved nothing.</summary>
        public long RelaxationsLeft { get; set; } = RelaxationsLeft;
    }
}
