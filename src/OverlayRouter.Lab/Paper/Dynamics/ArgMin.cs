namespace OverlayRouter.Lab.Paper.Dynamics;

/// <summary>Keeps the choice with the least score. Ties are broken evenly at random.</summary>
internal struct ArgMin(Random random)
{
    private int _ties;

    public int Choice { get; private set; }

    public double Score { get; private set; } = double.PositiveInfinity;

    public void Offer(int choice, double score)
    {
        if (score < Score)
        {
            (Choice, Score, _ties) = (choice, score, 1);
        }
        else if (score == Score && random.Next(++_ties) == 0)
        {
            Choice = choice;
        }
    }
}
